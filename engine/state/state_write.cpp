#include "engine/state/state_write.hpp"

#include "engine/state/state_location.hpp"

namespace press {

std::unique_ptr<FileLock> StateWrite::lock(Instance& instance) {
  instance.repository().verify_ownership();
  auto held = hold_off_commits(instance);
  if (instance.database().has_moved())
    fail("the state was replaced or removed while this ran", "nothing was changed; try again");
  return held;
}

}  // namespace press
