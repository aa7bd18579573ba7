#include "engine/health/clock_status.hpp"

#include "engine/state/clock_hold.hpp"
#include "engine/state/daemon_marks.hpp"

namespace press {

std::vector<Problem> clock_problems(const Instance& instance) {
  FileSystem& files = instance.environment().files;
  const Path& state = instance.settings().state;
  const auto hold = read_clock_hold(files, state);
  // A daemon that is stopped during a hold leaves the file for its next start.
  if (!hold || !hold->lasts_at(instance.now()) || !(instance.is_shared() || is_served(files, state))) return {};
  return {hold->to_problem()};
}

}  // namespace press
