#pragma once

#include <set>

#include "server/daemon_context.hpp"
#include "server/http_message.hpp"
#include "server/workers.hpp"

namespace press {

/// Serves the RRDP directory, and nothing but its public files.
class RrdpSite {
 public:
  explicit RrdpSite(DaemonContext& context) : context_(context) {}

  /// Nothing if the path is not under the configured URI's.
  [[nodiscard]] std::optional<HttpResponse> respond(const HttpRequest& request);

 private:
  /// Leaves the response as it is if a large file's compressed copy is not ready.
  void compress(HttpResponse& response, const Path& file, const std::string& tag);
  void make_copy(const Path& file, const Path& copy, const std::stop_token& stop);

  DaemonContext& context_;
  std::atomic<bool> compressing_ = false;
  std::mutex mutex_;
  std::jthread compressor_;
};

}  // namespace press
