#include "engine/state/state_write.hpp"

#include "engine/state/state_location.hpp"

namespace press {

std::unique_ptr<FileLock> StateWrite::lock(Instance& instance) {
  instance.repository().verify_ownership();
  auto held = hold_off_commits(instance);
  require_state_in_place(instance);
  return held;
}

}  // namespace press
