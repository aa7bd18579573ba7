#include "engine/history.hpp"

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

void History::record(std::span<const Event> events, const Actor& actor, Time time,
                     std::optional<Sequence> publication) {
  std::int64_t id = database_.query_integer("SELECT MAX(id) FROM history").value_or(0);
  for (const Event& event : events) {
    database_.execute("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?)",
                      {++id, time, actor.name, actor.via, event.ca.str(), name_of(event.action), event.kind,
                       event.detail, publication});
  }
}

std::vector<HistoryEntry> History::list(const HistoryQuery& query) {
  std::vector<HistoryEntry> entries;
  RrdpLog log{database_};
  Rows row = query.ca ? database_.query("SELECT * FROM history WHERE ca = ? AND id < ? ORDER BY id DESC LIMIT ?",
                                        {query.ca->str(), query.before_id, query.limit})
                      : database_.query("SELECT * FROM history WHERE id < ? ORDER BY id DESC LIMIT ?",
                                        {query.before_id, query.limit});
  while (row.next()) {
    HistoryEntry entry{row.integer(0), row.time(1),  {row.string(2), row.string(3)}, row.string(4), row.string(5),
                       row.string(6),  row.string(7)};
    if (!row.is_null(8)) {
      entry.publication = row.integer(8);
      entry.carrier = log.carrier_of(row.integer(8));
    }
    entries.push_back(std::move(entry));
  }
  std::ranges::reverse(entries);
  return entries;
}

}  // namespace press
