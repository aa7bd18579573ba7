#pragma once

#include "engine/health/audit.hpp"

namespace press {

// These functions check every row of the state, and mend what they find.

/// Returns what is lost or was noted as damaged. It changes nothing.
[[nodiscard]] std::vector<AuditFinding> audit_state(Instance& instance);

/// Puts back lost rows, takes intents that have no copy either from what is published, and signs lost files again. With
/// `allow_withdrawals` it also replaces CAs' lost private keys. Health counts the damage no longer unless this throws.
/// Returns a note for each thing that it did.
std::vector<std::string> repair_state(Instance& instance, const ChangeOptions& options);

}  // namespace press
