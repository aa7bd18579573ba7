#include "engine/state/history.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/database.hpp"
#include "support/database_backend.hpp"

namespace press {
namespace {

/// The first entry tells states apart, and the last numbers the next. A CA's creation hides an earlier CA of its name
/// from tenants. Restores, and the keys that a CA had before there were key records, are known from here alone.
constexpr std::string_view kMayExpire =
    "id > 1 AND id < (SELECT MAX(id) FROM history) AND kind NOT IN ('ca', 'key') "
    "AND NOT (kind = 'certificate' AND action = 'added')";

std::string select_history(std::string_view rest) {
  return std::string{
      "SELECT id, made_at, actor, via, ca, action, kind, detail, publication, comment, rrdp_session, "
      "rrdp_serial FROM history "}
      .append(rest);
}

/// A backup may be of a format before 3, in which the column has another name.
std::optional<std::string> repository_identifier(Database& database) {
  Rows row = database.query(database.backend().format().version < 3 ? "SELECT instance FROM repository"
                                                                    : "SELECT instance_id FROM repository");
  return row.next() ? std::optional{row.string(0)} : std::nullopt;
}

}  // namespace

void History::record(const Event& event, const Actor& actor, Time time, std::optional<Sequence> publication) {
  add({0, time, actor, event.ca.str(), std::string{name_of(event.action)}, event.kind, event.detail, publication,
       std::nullopt, event.comment});
}

void History::record(Action action, std::string_view kind, std::string_view detail, const Actor& actor, Time time) {
  add({0, time, actor, {}, std::string{name_of(action)}, std::string{kind}, std::string{detail}});
}

void History::add(const HistoryEntry& entry) {
  database_.execute(
      "INSERT INTO history (id, made_at, actor, via, ca, action, kind, detail, publication, comment) "
      "SELECT COALESCE(MAX(id), 0) + 1, ?, ?, ?, ?, ?, ?, ?, ?, ? FROM history",
      {entry.time, entry.actor.name, entry.actor.via, entry.ca, entry.action, entry.kind, entry.detail,
       entry.publication, entry.comment.str()});
}

void History::read(Rows&& row, std::vector<HistoryEntry>& entries) const {
  RrdpLog log{database_};
  while (row.next()) {
    HistoryEntry entry{row.integer(0), row.time(1),  {row.string(2), row.string(3)}, row.string(4), row.string(5),
                       row.string(6),  row.string(7)};
    entry.comment = Comment::shortened(row.text(9));
    if (!row.is_null(8)) {
      entry.publication = row.integer(8);
      const bool is_as_before = !entries.empty() && entries.back().publication == entry.publication;
      if (!row.is_null(11)) {
        entry.carrier = RrdpVersion{row.string(10), row.integer(11)};
      } else {
        entry.carrier = is_as_before ? entries.back().carrier : log.carrier_of(row.integer(8));
      }
    }
    entries.push_back(std::move(entry));
  }
}

void History::keep_carriers(Sequence up_to) {
  const std::string carrier =
      " FROM rrdp_serials WHERE to_sequence >= history.publication AND announced = 1 ORDER BY to_sequence, id LIMIT 1)";
  database_.execute("UPDATE history SET rrdp_session = (SELECT session" + carrier + ", rrdp_serial = (SELECT serial" +
                        carrier + " WHERE publication IS NOT NULL AND rrdp_serial IS NULL AND publication <= ?",
                    {up_to});
}

std::optional<std::string> History::fingerprint(std::int64_t id) const {
  Rows row = database_.query("SELECT made_at, ca, action, kind, detail FROM history WHERE id = ?", {id});
  if (!row.next()) return std::nullopt;
  return std::to_string(row.integer(0)) + ' ' + row.string(1) + ' ' + row.string(2) + ' ' + row.string(3) + ' ' +
         row.string(4);
}

std::int64_t History::latest_id() const { return database_.query_integer("SELECT MAX(id) FROM history").value_or(0); }

bool History::continues(const History& earlier) const {
  const std::int64_t id = earlier.latest_id();
  if (id == 0 || id > latest_id()) return id == 0;
  if (const auto own = fingerprint(id)) return own == earlier.fingerprint(id);
  // That entry has expired here. No other state has the same repository identifier, or entries that name the same keys.
  const auto earlier_repository = repository_identifier(earlier.database_);
  if (earlier_repository && earlier_repository != repository_identifier(database_)) return false;
  const std::int64_t kept =
      earlier.database_
          .query_integer(
              "SELECT MAX(id) FROM history WHERE kind = 'key' OR (kind = 'certificate' AND action = 'added')")
          .value_or(1);
  return fingerprint(kept) == earlier.fingerprint(kept);
}

bool History::was_restored_after(const History& other) const {
  const auto restored_at =
      database_.query_integer("SELECT MAX(made_at) FROM history WHERE kind = 'ca' AND detail LIKE 'restored from %'");
  return restored_at && fingerprint(1) == other.fingerprint(1) &&
         restored_at >= other.database_.query_integer("SELECT made_at FROM history WHERE id = ?", {other.latest_id()});
}

std::optional<std::int64_t> History::last_expired(Time cutoff, std::int64_t batch) const {
  return database_.query_integer(
      fmt::format("SELECT MAX(id) FROM (SELECT id, made_at FROM history WHERE {} ORDER BY id LIMIT ?) AS oldest "
                  "WHERE made_at < ?",
                  kMayExpire),
      {batch, cutoff});
}

void History::expire(Time cutoff, std::int64_t last) {
  database_.execute(fmt::format("DELETE FROM history WHERE {} AND id <= ? AND made_at < ?", kMayExpire),
                    {last, cutoff});
}

std::vector<HistoryEntry> History::list(const HistoryQuery& query) const {
  std::vector<HistoryEntry> entries;
  if (!query.cas)
    read(database_.query(select_history("WHERE id < ? ORDER BY id DESC LIMIT ?"), {query.before_id, query.limit}),
         entries);
  const auto keep_latest = [&] {
    std::ranges::sort(entries, {}, &HistoryEntry::id);
    if (std::ssize(entries) > query.limit) entries.erase(entries.begin(), entries.end() - query.limit);
  };
  // Once the list is full, only later entries of the other CAs can get into it.
  std::int64_t oldest_wanted = 0;
  for (const CaName& ca : query.cas.value_or(std::set<CaName>{})) {
    const auto birth =
        query.present_life_only
            ? database_.query_integer("SELECT MAX(id) FROM history WHERE ca = ? AND kind = 'ca' AND action = 'added'",
                                      {ca.str()})
            : std::nullopt;
    read(database_.query(select_history("WHERE ca = ? AND id >= ? AND id < ? ORDER BY id DESC LIMIT ?"),
                         {ca.str(), std::max(birth.value_or(0), oldest_wanted), query.before_id, query.limit}),
         entries);
    if (std::ssize(entries) / 2 < query.limit || entries.empty()) continue;
    keep_latest();
    oldest_wanted = entries.front().id;
  }
  keep_latest();
  return entries;
}

}  // namespace press
