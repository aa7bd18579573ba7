#pragma once

#include "engine/change/change.hpp"
#include "support/row_copies.hpp"

namespace press {

// This header sees to it that no plan rests on a row that is missing or altered.

/// This is thrown when rows differ from their copies. The change mends them, and plans again.
struct RowsDiffer : std::exception {
  explicit RowsDiffer(std::vector<RowScope> differing) : scopes(std::move(differing)) {}

  std::vector<RowScope> scopes;
};

/// Gives the planner the committed CAs, and compares the rows that it reads with their copies. It serves one plan.
class CheckedCas final : public CaSource {
 public:
  /// If `may_mend` is false, a CA with lost rows fails instead, and a row that only lacks its copy is taken as it is.
  CheckedCas(Instance& instance, bool may_mend) : instance_(instance), cas_(instance.cas()), may_mend_(may_mend) {}

  /// Runs the builder, whose failure may come from lost rows too.
  [[nodiscard]] ChangeRequest build(const ChangeBuilder& builder, Time now);
  /// Checks the files that the plan builds on. Then it throws RowsDiffer, or adds to the plan's failures.
  void conclude(Plan& plan, const Exclusions& exclusions);

  [[nodiscard]] std::optional<Ca> find(const CaName& name) const override;
  [[nodiscard]] std::vector<CaName> children(const CaName& parent) const override;
  [[nodiscard]] std::vector<CaName> delegated_children(const CaName& parent) const override;
  [[nodiscard]] std::optional<Child> delegated_child(const CaName& parent, const CaName& name) const override;
  [[nodiscard]] Intents intents(const CaName& name) const override;
  [[nodiscard]] Products products(const CaName& name) const override;
  [[nodiscard]] std::vector<Revocation> revocations(const KeyId& key) const override;
  [[nodiscard]] std::optional<CaName> directory_owner(const CaName& directory) const override;
  [[nodiscard]] std::vector<CaName> aspa_holders(Asn customer) const override;

 private:
  void check(const CaName& ca, RowScope scope) const;
  void check_files(const CaName& ca, const CaKey& key) const;
  void throw_if_mendable() const;

  Instance& instance_;
  const CaStore& cas_;
  bool may_mend_;
  mutable std::set<std::tuple<std::string_view, Fields, std::string>> checked_;
  mutable std::map<CaName, std::vector<RowScope>> differing_;
};

/// Mends the rows, and adds a warning for what was lost. Returns false if they could not be mended.
bool mend_for_change(Instance& instance, const RowsDiffer& rows, std::vector<Problem>& warnings);

/// Adds a failure for each CA from which the plan would take the products of a key whose row is lost.
void hold_cas_with_lost_keys(Plan& plan, const Edits& edits);

/// Rebuilds what the failed CAs have lost together with its copies. Returns whether there was anything.
bool rebuild_for_change(Instance& instance, const std::vector<Failure>& failures, std::vector<Problem>& warnings);

/// Notes the problems of a change that come from damage, so that they count against health.
void note_damaged_cas(Instance& instance, const std::vector<Problem>& problems);

}  // namespace press
