#pragma once

#include <functional>

#include "ca/plan.hpp"

namespace press {

// The planner turns edits and the committed state into a plan.

/// The context has all that planning depends on, besides committed state.
struct PlanContext {
  Timing timing;
  /// The repository is this instance's own, if it has one.
  std::optional<RepositoryPlace> repository;
  Time now;
  /// Gives the key that a class of a CA is to get next.
  std::function<PublicKey(const CaName&, const std::string& class_name)> new_key;
};

/// Works out what `edits` and the passing of time require. It reads, and changes nothing. Mistakes in the edits go to
/// `problems`, and void the plan.
[[nodiscard]] Plan make_plan(const CaSource& source, const Edits& edits, const Exclusions& exclusions,
                             const PlanContext& context, Problems& problems);

}  // namespace press
