#pragma once

#include "engine/state/state_write.hpp"

namespace press {

// These functions keep health's records in step with the changes that are committed.

/// Records what the plan makes dormant against the operator's will, and forgets what is back, removed, or signed again
/// after a failure. `edits` are those that the plan was made from.
void note_for_health(StateWrite& write, const Plan& plan, const Edits& edits, const Exclusions& exclusions);

/// Records each CA among the `failures` that the plan has gone ahead without, though its parent gains resources for it.
/// Nothing else would make it due, least of all if it has no key yet, so the record has renewals try it again.
void note_children_left_behind(StateWrite& write, const Plan& plan, std::span<const Problem> failures);

/// Asks for a new manifest of each CA whose last change could not be signed, which shows whether it can sign again.
void add_signing_retries(Instance& instance, Edits& edits);

}  // namespace press
