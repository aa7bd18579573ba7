#pragma once

#include "ca/plan.hpp"
#include "publisher/rrdp_log.hpp"

namespace press {

struct Actor {
  /// A user's name, or a token's.
  std::string name;
  /// The command or route.
  std::string via;
};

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
  std::optional<CaName> ca;
  /// The latest so many.
  std::int64_t limit = INT64_MAX;
  std::int64_t before_id = INT64_MAX;
};

/// Who changed what, and when. Routine manifests are left out.
class History {
 public:
  [[nodiscard]] static std::string_view schema();

  explicit History(Database& database) : database_(database) {}

  void record(std::span<const Event> events, const Actor& actor, Time time, std::optional<Sequence> publication);
  /// Oldest first.
  [[nodiscard]] std::vector<HistoryEntry> list(const HistoryQuery& query);

 private:
  Database& database_;
};

}  // namespace press
