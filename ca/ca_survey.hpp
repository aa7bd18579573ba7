#pragma once

#include "ca/ca.hpp"
#include "ca/crl_rows.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

struct CaTotals {
  /// These members count the CAs in each phase.
  std::int64_t active = 0;
  std::int64_t staging = 0;
  std::int64_t retiring = 0;
  std::int64_t uncertified = 0;
  /// Only the tally's counts are filled in, and not its dates.
  Tally tally;
  /// The first of all manifests, certificates and objects expires at this time.
  std::optional<Time> first_expiry;
};

/// Names a delegated child, with a repository that one of its keys publishes in.
struct ChildPlace {
  CaName ca;
  CaName child;
  RepositoryPlace place;
};

/// Answers questions about all CAs from CaStore's tables, without loading any CA.
class CaSurvey final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] CaTotals totals() const;
  /// Returns the counts of all CAs' payloads, without the dates.
  [[nodiscard]] Tally tally() const;
  [[nodiscard]] std::vector<LargeCrl> large_crls() const { return read_large_crls(database_); }
  [[nodiscard]] std::vector<ChildPlace> child_places() const;
  /// Returns the delegated children, each after its parent, whose entitlements are longer than `length` as text.
  [[nodiscard]] std::vector<std::pair<CaName, CaName>> children_longer_than(std::size_t length) const;
  /// Returns when the first of all manifests, certificates and objects expires, from the indexes.
  [[nodiscard]] std::optional<Time> first_expiry() const;
  /// Returns, sorted by name, the CAs with a renewal due, the `look_ahead` CAs that are due next, and the CAs without a
  /// parent here, whose certificates are not ours to renew.
  [[nodiscard]] std::vector<CaName> in_need_of_a_look(Time now, std::int64_t look_ahead) const;
};

}  // namespace press
