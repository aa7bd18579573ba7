#include "engine/state/outside_store.hpp"

#include "support/database.hpp"

namespace press {

std::optional<Time> OutsideStore::checked_at() const {
  const auto time = database_.query_integer("SELECT checked_at FROM outside_check");
  return time ? std::optional{from_unix(*time)} : std::nullopt;
}

std::vector<StoredFinding> OutsideStore::findings() const {
  std::vector<StoredFinding> findings;
  for (Rows row = database_.query("SELECT ca, output, kind, detail FROM outside_findings ORDER BY ca, output, kind");
       row.next();) {
    findings.push_back({row.string(0), row.string(1), row.string(2), row.string(3)});
  }
  return findings;
}

void OutsideStore::replace(Time checked_at, const std::vector<StoredFinding>& findings) {
  database_.execute("DELETE FROM outside_check");
  database_.execute("INSERT INTO outside_check (checked_at) VALUES (?)", {checked_at});
  database_.execute("DELETE FROM outside_findings");
  for (const StoredFinding& finding : findings) {
    database_.execute(
        "INSERT INTO outside_findings (ca, output, kind, detail) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
        {finding.ca, finding.output, finding.kind, finding.text});
  }
}

}  // namespace press
