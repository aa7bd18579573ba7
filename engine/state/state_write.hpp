#pragma once

#include "engine/state/instance.hpp"

namespace press {

/// A write transaction for what is no change to a CA. It waits for a restore, and refuses a state that is older than
/// its repository.
class StateWrite {
 public:
  explicit StateWrite(Instance& instance)
      : lock_(lock(instance)), transaction_(instance.database(), Transaction::Mode::write) {}

  void commit() { transaction_.commit(); }

 private:
  [[nodiscard]] static std::unique_ptr<FileLock> lock(Instance& instance);

  std::unique_ptr<FileLock> lock_;
  Transaction transaction_;
};

}  // namespace press
