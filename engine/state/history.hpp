#pragma once

#include "ca/plan.hpp"
#include "engine/access/principal.hpp"
#include "publisher/repository_settings.hpp"
#include "publisher/rrdp_log.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Returns the name that stands in place of a CA's in the publication server's events.
[[nodiscard]] inline CaName publishers_name() { return CaName::parse(kPublishersDirectory); }

struct HistoryEntry {
  std::int64_t id;
  Time time;
  Actor actor;
  std::string ca;
  std::string action;
  std::string kind;
  std::string detail;
  /// The publication is absent if no file changed.
  std::optional<Sequence> publication;
  /// The carrier is absent until the change is public over RRDP.
  std::optional<RrdpVersion> carrier;
  Comment comment;
};

struct HistoryQuery {
  /// If the set is absent, the query covers all CAs.
  std::optional<std::set<CaName>> cas;
  /// If set, the query leaves out what happened to earlier CAs of the same names.
  bool present_life_only = false;
  /// At most this many of the latest entries are returned.
  std::int64_t limit = INT64_MAX;
  std::int64_t before_id = INT64_MAX;
};

/// Records who changed what, and when. Routine manifests are left out.
class History final : public Store {
 public:
  using Store::Store;

  void record(const Event& event, const Actor& actor, Time time, std::optional<Sequence> publication);
  /// Records a change that belongs to no CA, such as one to a token. Its entry has an empty `ca`.
  void record(Action action, std::string_view kind, std::string_view detail, const Actor& actor, Time time);
  /// Copies its RRDP serial into each entry of a publication up to this one, so that the serials can be forgotten.
  void keep_carriers(Sequence up_to);
  /// Returns the matching entries, oldest first.
  [[nodiscard]] std::vector<HistoryEntry> list(const HistoryQuery& query) const;
  /// Returns whether all that `earlier` records happened to this state too. Only the latest entry is compared, since
  /// two copies that have parted differ from there on.
  [[nodiscard]] bool continues(const History& earlier) const;
  /// Returns whether this state was restored, from a backup of the same origin, after all that `other` records.
  [[nodiscard]] bool was_restored_after(const History& other) const;

  /// Returns the number of the last entry made before `cutoff`, among the `batch` oldest of those that may expire.
  [[nodiscard]] std::optional<std::int64_t> last_expired(Time cutoff, std::int64_t batch) const;
  /// Deletes the entries up to `last` that were made before `cutoff`, but for those that the program itself needs.
  void expire(Time cutoff, std::int64_t last);

 private:
  /// Returns what tells an entry from that of another state with the same number.
  [[nodiscard]] std::optional<std::string> fingerprint(std::int64_t id) const;
  [[nodiscard]] std::int64_t latest_id() const;
  void add(const HistoryEntry& entry);
  void read(Rows&& row, std::vector<HistoryEntry>& entries) const;
};

}  // namespace press
