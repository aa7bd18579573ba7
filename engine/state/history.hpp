#pragma once

#include "ca/plan.hpp"
#include "publisher/repository_settings.hpp"
#include "publisher/rrdp_log.hpp"

namespace press {

struct Actor {
  /// A user's name, or a token's.
  std::string name;
  /// The command or route.
  std::string via;
};

/// What stands in place of a CA for the publication server's events.
[[nodiscard]] inline CaName publishers_name() { return CaName::parse(kPublishersDirectory); }

struct HistoryEntry {
  std::int64_t id;
  Time time;
  Actor actor;
  std::string ca;
  std::string action;
  std::string kind;
  std::string detail;
  /// Absent if no file changed.
  std::optional<Sequence> publication;
  /// Absent until the change is public over RRDP.
  std::optional<RrdpVersion> carrier;
};

struct HistoryQuery {
  /// Without it, all.
  std::optional<std::set<CaName>> cas;
  /// Leaves out what happened to earlier CAs of the same names.
  bool present_life_only = false;
  /// The latest so many.
  std::int64_t limit = INT64_MAX;
  std::int64_t before_id = INT64_MAX;
};

/// Who changed what, and when. Routine manifests are left out.
class History {
 public:
  explicit History(Database& database) : database_(database) {}

  void record(const Event& event, const Actor& actor, Time time, std::optional<Sequence> publication);
  /// Oldest first.
  [[nodiscard]] std::vector<HistoryEntry> list(const HistoryQuery& query);

 private:
  void read(Rows row, std::vector<HistoryEntry>& entries);
  Database& database_;
};

}  // namespace press
