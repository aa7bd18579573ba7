#include "engine/state/health_store.hpp"

#include <algorithm>
#include <array>

#include "support/database.hpp"
#include "support/membership.hpp"

namespace press {
namespace {

constexpr std::array<std::string_view, 4> kWorkNames{"renewal", "audit", "signing", "backup"};

std::string_view stored_name_of(Work work) { return kWorkNames.at(static_cast<std::size_t>(work)); }

}  // namespace

std::vector<Loss> HealthStore::losses(const CaName& ca) const {
  std::vector<Loss> found;
  for (Rows row = database_.query(
           "SELECT kind, statement, resources, since FROM losses WHERE ca = ? ORDER BY kind, statement", {ca.str()});
       row.next();) {
    found.push_back({row.string(0), row.string(1), ResourceSet::parse(row.text(2)), row.time(3)});
  }
  return found;
}

std::vector<LossCount> HealthStore::loss_counts() const {
  std::vector<LossCount> counts;
  for (Rows row = database_.query("SELECT ca, SUM(CASE WHEN kind = 'child' THEN 0 ELSE 1 END), "
                                  "SUM(CASE WHEN kind = 'child' THEN 1 ELSE 0 END), MIN(since) FROM losses "
                                  "GROUP BY ca ORDER BY ca");
       row.next();) {
    counts.push_back({row.string(0), row.integer(1), row.integer(2), row.time(3)});
  }
  return counts;
}

std::map<std::string, std::int64_t> HealthStore::dormant_counts() const {
  std::map<std::string, std::int64_t> counts;
  for (Rows row = database_.query("SELECT name, dormant FROM cas WHERE dormant > 0"); row.next();)
    counts.emplace(row.string(0), row.integer(1));
  return counts;
}

void HealthStore::save(const CaName& ca, const Loss& loss) {
  database_.execute(
      "INSERT INTO losses (ca, kind, statement, resources, since) VALUES (?, ?, ?, ?, ?) "
      "ON CONFLICT (ca, kind, statement) DO UPDATE SET resources = excluded.resources",
      {ca.str(), loss.kind, loss.statement, loss.resources.to_string(), loss.since});
}

void HealthStore::forget(const CaName& ca, const Loss& loss) {
  database_.execute("DELETE FROM losses WHERE ca = ? AND kind = ? AND statement = ?",
                    {ca.str(), loss.kind, loss.statement});
}

bool HealthStore::is_accepted_as_uncertified(const CaName& ca) const {
  return database_.query_integer("SELECT 1 FROM accepted_as_uncertified WHERE ca = ?", {ca.str()}).has_value();
}

void HealthStore::accept_as_uncertified(const CaName& ca, bool is_accepted) {
  database_.execute(is_accepted ? "INSERT INTO accepted_as_uncertified (ca) VALUES (?) ON CONFLICT DO NOTHING"
                                : "DELETE FROM accepted_as_uncertified WHERE ca = ?",
                    {ca.str()});
}

std::map<std::string, ListedClass> HealthStore::listed_classes(const CaName& ca,
                                                               const std::optional<CaName>& parent) const {
  std::map<std::string, ListedClass> classes;
  for (Rows row = database_.query(
           "SELECT parent, class, issuer_starts, issuer_ends, unlisted FROM listed_classes WHERE ca = ?", {ca.str()});
       row.next();) {
    if (!parent || row.text(0) == parent->str())
      classes.emplace(row.string(1), ListedClass{{row.time(2), row.time(3)}, row.string(4)});
  }
  return classes;
}

void HealthStore::save(const CaName& ca, const CaName& parent, const std::map<std::string, ListedClass>& classes) {
  database_.execute("DELETE FROM listed_classes WHERE ca = ? AND parent = ?", {ca.str(), parent.str()});
  for (const auto& [name, listed] : classes) {
    database_.execute(
        "INSERT INTO listed_classes (ca, parent, class, issuer_starts, issuer_ends, unlisted) "
        "VALUES (?, ?, ?, ?, ?, ?)",
        {ca.str(), parent.str(), name, listed.issuer.start, listed.issuer.end, listed.unlisted});
  }
}

std::vector<FailedWork> HealthStore::failed_work() const {
  std::vector<FailedWork> failures;
  for (Rows row = database_.query("SELECT kind, ca, cause, since FROM failed_work ORDER BY kind, ca"); row.next();) {
    if (const auto* name = std::ranges::find(kWorkNames, row.text(0)); name != kWorkNames.end())
      failures.push_back({static_cast<Work>(name - kWorkNames.begin()), row.string(1), row.string(2), row.time(3)});
  }
  return failures;
}

void HealthStore::save(const FailedWork& failure) {
  database_.execute(
      "INSERT INTO failed_work (kind, ca, cause, since) VALUES (?, ?, ?, ?) "
      "ON CONFLICT (kind, ca) DO UPDATE SET cause = excluded.cause",
      {stored_name_of(failure.work), failure.ca, failure.cause, failure.since});
}

void HealthStore::forget(Work work, const std::string& ca) {
  database_.execute("DELETE FROM failed_work WHERE kind = ? AND ca = ?", {stored_name_of(work), ca});
}

void HealthStore::forget(const CaName& ca) {
  for (const char* sql : {"DELETE FROM losses WHERE ca = ?", "DELETE FROM accepted_as_uncertified WHERE ca = ?",
                          "DELETE FROM listed_classes WHERE ca = ?"})
    database_.execute(sql, {ca.str()});
  forget(Work::signing, ca.str());
}

std::optional<std::string> HealthStore::obstacle_to_commits() const { return why_commits_wait(database_); }

}  // namespace press
