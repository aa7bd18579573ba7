#pragma once

#include "engine/state/state_write.hpp"

namespace press {

// These functions keep health's records in step with the changes that are committed.

/// Records what the plan makes dormant against the operator's will, and forgets what is back, removed, or signed again
/// after a failure. `edits` are those that the plan was made from.
void note_for_health(StateWrite& write, const Plan& plan, const Edits& edits, const Exclusions& exclusions);

/// Asks for a new manifest of each CA whose last change could not be signed, which shows whether it can sign again.
void add_signing_retries(Instance& instance, Edits& edits);

}  // namespace press
