#include "engine/state/history.hpp"

#include <algorithm>

namespace press {

std::string_view History::schema() {
  return R"sql(
    CREATE TABLE history (
      id BIGINT PRIMARY KEY, made_at BIGINT NOT NULL, actor TEXT NOT NULL, via TEXT NOT NULL, ca TEXT NOT NULL,
      action TEXT NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL, publication BIGINT);
    CREATE INDEX history_by_ca ON history (ca, id);
  )sql";
}

void History::record(const Event& event, const Actor& actor, Time time, std::optional<Sequence> publication) {
  database_.execute(
      "INSERT INTO history SELECT COALESCE(MAX(id), 0) + 1, ?, ?, ?, ?, ?, ?, ?, ? FROM history",
      {time, actor.name, actor.via, event.ca.str(), name_of(event.action), event.kind, event.detail, publication});
}

void History::read(Rows row, std::vector<HistoryEntry>& entries) {
  RrdpLog log{database_};
  while (row.next()) {
    HistoryEntry entry{row.integer(0), row.time(1),  {row.string(2), row.string(3)}, row.string(4), row.string(5),
                       row.string(6),  row.string(7)};
    if (!row.is_null(8)) {
      entry.publication = row.integer(8);
      entry.carrier = log.carrier_of(row.integer(8));
    }
    entries.push_back(std::move(entry));
  }
}

std::vector<HistoryEntry> History::list(const HistoryQuery& query) {
  std::vector<HistoryEntry> entries;
  if (!query.cas)
    read(database_.query("SELECT * FROM history WHERE id < ? ORDER BY id DESC LIMIT ?", {query.before_id, query.limit}),
         entries);
  for (const CaName& ca : query.cas.value_or(std::set<CaName>{})) {
    const auto birth =
        query.present_life_only
            ? database_.query_integer("SELECT MAX(id) FROM history WHERE ca = ? AND kind = 'ca' AND action = 'added'",
                                      {ca.str()})
            : std::nullopt;
    read(database_.query("SELECT * FROM history WHERE ca = ? AND id >= ? AND id < ? ORDER BY id DESC LIMIT ?",
                         {ca.str(), birth.value_or(0), query.before_id, query.limit}),
         entries);
  }
  std::ranges::sort(entries, {}, &HistoryEntry::id);
  if (std::ssize(entries) > query.limit) entries.erase(entries.begin(), entries.end() - query.limit);
  return entries;
}

}  // namespace press
