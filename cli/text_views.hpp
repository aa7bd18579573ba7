#pragma once

#include "engine/health/audit.hpp"
#include "engine/health/outside_audit.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/queries.hpp"
#include "engine/state/history.hpp"
#include "publisher/mirror.hpp"

// These functions show results as people read them. Scripts should use --json.

namespace press {

[[nodiscard]] std::string to_text(const ChangeReport& report);
[[nodiscard]] std::string to_text(const Status& status);
[[nodiscard]] std::string to_text(const AuditReport& report);
[[nodiscard]] std::string to_text(const OutsideReport& report);
[[nodiscard]] std::string to_text(const MirrorResult& result);
[[nodiscard]] std::vector<std::string> history_headings();
[[nodiscard]] std::vector<std::string> history_row(const HistoryEntry& entry);
/// Lists intents in the notation that `add` and `import` read.
[[nodiscard]] std::string to_text(std::span<const ListedIntent> intents);
[[nodiscard]] std::string rollover_text(const Status& status);

/// Formats a time, with how far it is from `now`.
[[nodiscard]] std::string describe_time(Time time, Time now);
/// Aligns the columns.
[[nodiscard]] std::string format_table(const std::vector<std::vector<std::string>>& rows);
/// Returns a CSV header with the columns that validators print, and then the further ones.
[[nodiscard]] std::string roa_csv_header(std::vector<std::string> further);
[[nodiscard]] std::string roa_csv_row(const RoaPayload& payload, std::vector<std::string> further);

}  // namespace press
