#pragma once

#include <functional>
#include <optional>
#include <variant>

#include "engine/catalog/results.hpp"
#include "engine/operations/operations.hpp"

namespace press {

using ChangeOutcome = std::variant<Result, Error>;

/// A ChangeJob is work that changes the state, and that waits in the queue of one CA.
struct ChangeJob {
  /// The jobs of one CA run in order, and never at the same time.
  CaName ca;
  /// This does the work, and commits through the queue's commit(). It may throw.
  std::function<Result()> run;
  ChangeOptions options;
  /// This is set if all that the job does is add and remove these ROAs of that CA.
  std::optional<IntentChanges> roas;
  /// With this, the job is answered only once its change is public.
  bool wait = false;
  std::function<void(ChangeOutcome)> done;
};

}  // namespace press
