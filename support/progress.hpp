#pragma once

#include <cstddef>
#include <string_view>

namespace press {

/// Hears how long work is going. This base class ignores it.
class Progress {
 public:
  virtual ~Progress() = default;
  virtual void begin(std::string_view /*task*/, std::size_t /*steps*/) {}
  /// May be called from several threads at once.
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
