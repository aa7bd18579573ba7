#include "engine/state/ceremony_store.hpp"

#include <algorithm>

#include "engine/state/state_copies.hpp"
#include "support/database.hpp"

namespace press {

Time OfflineAnchor::ceremony_due() const {
  return validity.end - std::min<Seconds>(std::chrono::weeks{6}, (validity.end - validity.start) / 4);
}

std::vector<OfflineAnchor> CeremonyStore::anchors() const {
  std::vector<OfflineAnchor> found;
  for (Rows row = database_.query("SELECT name, directory, starts_at, ends_at FROM offline_anchors ORDER BY name");
       row.next();)
    found.push_back({{CaName::parse(row.text(0)), CaName::parse(row.text(1))}, {}, {row.time(2), row.time(3)}});
  for (OfflineAnchor& each : found) {
    for (Rows row = database_.query("SELECT role, tal FROM offline_tals WHERE anchor = ?", {each.names.name.str()});
         row.next();)
      each.tals.emplace(row.text(0), Tal::parse(as_bytes(row.text(1))));
  }
  return found;
}

std::optional<OfflineAnchor> CeremonyStore::anchor(const CaName& name) const {
  for (OfflineAnchor& each : anchors()) {
    if (each.names.name == name) return std::move(each);
  }
  return std::nullopt;
}

void CeremonyStore::save(const OfflineAnchor& anchor) {
  const std::string& name = anchor.names.name.str();
  remove_anchor(anchor.names.name);
  database_.execute("INSERT INTO offline_anchors (name, directory, starts_at, ends_at) VALUES (?, ?, ?, ?)",
                    {name, anchor.names.directory.str(), anchor.validity.start, anchor.validity.end});
  for (const auto& [role, tal] : anchor.tals)
    database_.execute("INSERT INTO offline_tals (anchor, role, tal) VALUES (?, ?, ?)", {name, role, tal.to_string()});
  for (const CopiedTable* table : {&kOfflineAnchorRows, &kOfflineTalRows}) RowCopies{database_}.record({table, {name}});
}

void CeremonyStore::remove_anchor(const CaName& name) {
  database_.execute("DELETE FROM offline_anchors WHERE name = ?", {name.str()});
  database_.execute("DELETE FROM offline_tals WHERE anchor = ?", {name.str()});
  for (const CopiedTable* table : {&kOfflineAnchorRows, &kOfflineTalRows})
    RowCopies{database_}.erase({table, {name.str()}});
}

CeremonyRecord CeremonyStore::latest(const CaName& ca) const {
  Rows row = database_.query("SELECT number, pending, held_at FROM ceremonies WHERE ca = ?", {ca.str()});
  return row.next() ? CeremonyRecord{row.integer(0), row.string(1), row.optional_time(2)} : CeremonyRecord{};
}

void CeremonyStore::save(const CaName& ca, const CeremonyRecord& record) {
  database_.execute("DELETE FROM ceremonies WHERE ca = ?", {ca.str()});
  database_.execute("INSERT INTO ceremonies (ca, number, pending, held_at) VALUES (?, ?, ?, ?)",
                    {ca.str(), record.number, record.pending, record.held_at});
  RowCopies{database_}.record({&kCeremonyRows, {ca.str()}});
}

std::optional<Time> CeremonyStore::last_ceremony() const {
  const auto last = database_.query_integer("SELECT MAX(held_at) FROM ceremonies");
  return last ? std::optional{from_unix(*last)} : std::nullopt;
}

}  // namespace press
