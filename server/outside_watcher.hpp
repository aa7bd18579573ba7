#pragma once

#include <thread>

#include "server/daemon_context.hpp"
#include "server/exposition.hpp"
#include "validator/excerpt_fetcher.hpp"

namespace press {

/// An OutsideWatcher makes the check that `monitoring.outside` asks for, and records its result. It has a thread of
/// its own, so a slow server delays nothing else.
class OutsideWatcher {
 public:
  explicit OutsideWatcher(DaemonContext& context);

  void finish() { thread_ = {}; }

 private:
  void run(const std::stop_token& stop);
  /// This returns whether all is well.
  bool check(const std::stop_token& stop, const OutsideSettings& settings);

  DaemonContext& context_;
  RrdpExcerpts excerpts_;
  bool was_well_ = true;
  std::jthread thread_;
};

/// This adds the metrics of the latest check, if `monitoring.outside` is set.
void expose_outside_check(Instance& instance, Exposition& out);

}  // namespace press
