#pragma once

#include <cstddef>
#include <string_view>

namespace press {

/// Receives progress reports from work that takes long. This base class ignores them.
class Progress {
 public:
  virtual ~Progress() = default;
  virtual void begin(std::string_view /*task*/, std::size_t /*steps*/) {}
  /// Several threads may call this at once.
  virtual void step() {}
  virtual void end() {}
};

/// Keeps a task open for as long as it lives.
class ProgressTask {
 public:
  ProgressTask(Progress& progress, std::string_view task, std::size_t steps) : progress_(progress) {
    progress_.begin(task, steps);
  }
  ProgressTask(const ProgressTask&) = delete;
  ProgressTask& operator=(const ProgressTask&) = delete;
  ~ProgressTask() { progress_.end(); }

  void step() const { progress_.step(); }

 private:
  Progress& progress_;
};

}  // namespace press
