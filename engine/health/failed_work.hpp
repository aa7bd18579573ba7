#pragma once

#include "engine/change/change.hpp"
#include "engine/health/audit.hpp"

namespace press {

// These functions see to it that health does not pass after a command has failed. A failure whose cause health sees by
// itself is not recorded, so that it ends with its cause. They never throw, since the command has its own outcome.

/// Records the CAs that a change could not be signed for, and the parents that it could not reach.
void note_failed_change(Instance& instance, const ChangeReport& report);

/// Records that a renewal has failed for these reasons, or with none that it has succeeded. Returns false if a failure
/// could not be recorded.
bool note_renewal(Instance& instance, const std::vector<Problem>& problems);

/// Records the first finding of an audit of the present time, or that it has none.
void note_audit(Instance& instance, const AuditReport& report);

/// Records why a backup has failed, or without a cause that one has succeeded.
void note_backup(Instance& instance, const std::optional<std::string>& cause);

/// Returns the recorded failures.
[[nodiscard]] std::vector<Problem> failed_work_problems(Instance& instance);

}  // namespace press
