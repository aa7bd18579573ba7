#include "ca/ca_survey.hpp"

#include <algorithm>

#include "support/database.hpp"

namespace press {

CaTotals CaSurvey::totals() const {
  const Transaction snapshot{database_, Transaction::Mode::read};
  const auto count = [&](std::string_view sql) { return database_.query_integer(sql).value_or(0); };
  CaTotals totals;
  if (Rows row = database_.query("SELECT COUNT(name), COALESCE(SUM(roas), 0), COALESCE(SUM(aspas), 0), "
                                 "COALESCE(SUM(router_keys), 0), COALESCE(SUM(dormant), 0) FROM cas");
      row.next()) {
    totals.active = row.integer(0);
    totals.tally = {row.integer(1), row.integer(2), row.integer(3), row.integer(4)};
  }
  totals.staging = count("SELECT COUNT(DISTINCT ca) FROM ca_keys WHERE role = 'next'");
  totals.retiring = count("SELECT COUNT(DISTINCT ca) FROM ca_keys WHERE role <> 'current'") - totals.staging;
  totals.uncertified = count(
      "SELECT COUNT(name) FROM cas WHERE rolling = 0 AND NOT EXISTS (SELECT 1 FROM ca_keys JOIN ca_certificates "
      "ON ca_certificates.key_id = ca_keys.key_id WHERE ca_keys.ca = cas.name)");
  totals.active -= totals.staging + totals.retiring + totals.uncertified;
  totals.first_expiry = first_expiry();
  return totals;
}

std::vector<ChildPlace> CaSurvey::child_places() const {
  std::vector<ChildPlace> places;
  for (Rows row = database_.query(
           "SELECT DISTINCT ca, child, directory, notification FROM child_keys ORDER BY ca, child, directory");
       row.next();) {
    places.push_back({CaName::parse(row.text(0)),
                      CaName::parse(row.text(1)),
                      {RsyncUri::parse(row.text(2)),
                       row.text(3).empty() ? std::nullopt : std::optional{HttpsUri::parse(row.text(3))}}});
  }
  return places;
}

std::vector<std::pair<CaName, CaName>> CaSurvey::children_longer_than(std::size_t length) const {
  std::vector<std::pair<CaName, CaName>> children;
  for (Rows row = database_.query("SELECT ca, name FROM children WHERE LENGTH(entitlement) > ?", {length}); row.next();)
    children.emplace_back(CaName::parse(row.text(0)), CaName::parse(row.text(1)));
  return children;
}

std::optional<Time> CaSurvey::first_expiry() const {
  std::optional<Time> first;
  for (const char* sql : {"SELECT MIN(products_expire_at) FROM cas", "SELECT MIN(next_update) FROM ca_listings",
                          "SELECT MIN(not_after) FROM ca_certificates"}) {
    if (const auto end = database_.query_integer(sql)) first = std::min(first.value_or(Time::max()), from_unix(*end));
  }
  return first;
}

Tally CaSurvey::tally() const {
  Rows row = database_.query(
      "SELECT COALESCE(SUM(roas), 0), COALESCE(SUM(aspas), 0), COALESCE(SUM(router_keys), 0), "
      "COALESCE(SUM(dormant), 0) FROM cas");
  return row.next() ? Tally{row.integer(0), row.integer(1), row.integer(2), row.integer(3)} : Tally{};
}

std::vector<CaName> CaSurvey::in_need_of_a_look(Time now, std::int64_t look_ahead) const {
  std::set<CaName> names;
  const auto add = [&](Rows rows) {
    while (rows.next()) names.insert(CaName::parse(rows.text(0)));
  };
  add(database_.query("SELECT name FROM cas WHERE parent IS NULL"));
  add(database_.query("SELECT name FROM cas WHERE renew_at <= ?", {now}));
  add(database_.query("SELECT name FROM cas WHERE renew_at > ? ORDER BY renew_at LIMIT ?", {now, look_ahead}));
  return {names.begin(), names.end()};
}

}  // namespace press
