#include "engine/health/clock_status.hpp"

#include "engine/state/clock_hold.hpp"
#include "engine/state/clock_store.hpp"
#include "engine/state/daemon_marks.hpp"

namespace press {
namespace {

/// Peers put up with a greater lead than validators do, so nothing else would show this.
std::optional<Problem> lead_over_peers(const Instance& instance) {
  const auto lead = instance.clock_records().lead_over_peers();
  if (!lead || *lead <= kBackdating) return std::nullopt;
  return Problem{ProblemCode{"clock_wrong"},
                 "the clock is " + format_duration(*lead) +
                     " ahead of all parents and repositories, so validators reject new manifests at first",
                 "correct the clock, and run " + the_operation("renew") + "; if it is right, tell their operators"};
}

std::optional<Problem> hold_after_jump(const Instance& instance) {
  FileSystem& files = instance.environment().files;
  const Path& state = instance.settings().state;
  const auto hold = read_clock_hold(files, state);
  // A daemon that is stopped during a hold leaves the file for its next start.
  if (!hold || !hold->lasts_at(instance.now()) || !(instance.is_shared() || is_served(files, state))) return {};
  return hold->to_problem();
}

}  // namespace

std::vector<Problem> clock_problems(const Instance& instance) {
  std::vector<Problem> problems;
  for (const auto& problem : {hold_after_jump(instance), lead_over_peers(instance)}) {
    if (problem) problems.push_back(*problem);
  }
  return problems;
}

}  // namespace press
