#pragma once

#include "ca/ca_lists.hpp"
#include "ca/ca_survey.hpp"
#include "ca/plan.hpp"
#include "ca/roa_index.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Reads and writes the CAs in the database.
class CaStore final : public Store, public CaSource {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<Ca> find(const CaName& name) const override;
  [[nodiscard]] std::vector<CaName> children(const CaName& parent) const override;
  [[nodiscard]] std::vector<CaName> delegated_children(const CaName& parent) const override;
  [[nodiscard]] std::optional<Child> delegated_child(const CaName& parent, const CaName& name) const override;
  [[nodiscard]] Intents intents(const CaName& name) const override;
  [[nodiscard]] Products products(const CaName& name) const override;
  [[nodiscard]] std::vector<Revocation> revocations(const KeyId& key) const override;
  [[nodiscard]] std::optional<CaName> directory_owner(const CaName& directory) const override;
  [[nodiscard]] std::vector<CaName> aspa_holders(Asn customer) const override;

  /// Throws an input error that suggests a name if there is no such CA.
  [[nodiscard]] Ca get(const CaName& name) const;
  [[nodiscard]] std::vector<CaName> names() const;
  [[nodiscard]] Intents intents_of_kind(const CaName& name, std::string_view kind) const;
  /// Returns the first `count` ROAs whose sort keys come after `after`. The CA's RoaIndex must be complete.
  [[nodiscard]] Intents roas_after(const CaName& name, std::string_view after, std::size_t count) const;
  [[nodiscard]] std::optional<Product> product(const CaName& name, const Slot& slot) const;
  /// Returns whether the key belongs to any CA here, or to any delegated child.
  [[nodiscard]] bool knows_key(const KeyId& key) const;
  /// Returns whether a CA was told to use the remote repository, or has a key there.
  [[nodiscard]] bool uses_repository(const RsyncUri& base) const;
  /// Returns a (parent, child) pair for each delegated child whose identity certificate ends before `time`.
  [[nodiscard]] std::vector<std::pair<CaName, CaName>> children_expiring(Time time) const;
  [[nodiscard]] std::vector<CaName> declared_in_files() const;
  [[nodiscard]] std::vector<CaName> without_parent() const;
  [[nodiscard]] std::vector<CaName> due_for_renewal(Time now) const;
  /// Returns the CAs that may hold any of these resources. Reads one row of every CA.
  [[nodiscard]] std::vector<CaName> overlapping(const ResourceSet& resources) const;
  /// Returns the latest thisUpdate of any manifest.
  [[nodiscard]] std::optional<Time> latest_manifest_time() const;
  /// Lets the new keys below `base` whose staging would end between `since` and `until` stage until then.
  void prolong_staging(const RsyncUri& base, Time since, Time until);
  /// Returns the CAs that are in a rollover or whose key may be old enough for one, oldest key first.
  [[nodiscard]] std::vector<CaName> rollover_candidates(Seconds default_every, Time now) const;

  /// Answers questions about all CAs without loading any.
  [[nodiscard]] CaSurvey survey() const { return CaSurvey{database_}; }
  [[nodiscard]] CaLists lists() const { return CaLists{database_}; }
  // NOLINTNEXTLINE(readability-const-return-type): a store that is not const could write
  [[nodiscard]] const RoaIndex roa_index() const { return RoaIndex{database_}; }

  /// Returns whether the plan was made from what is stored now.
  [[nodiscard]] bool is_current(const Plan& plan) const;
  /// Stores a signed plan, inside the caller's write transaction.
  void save(const Plan& plan);
  /// Gives the intents of a format before the third their keys. It is for the migration, before rows have copies.
  void shorten_intent_keys();

 private:
  void save_header(const Ca& ca);
  void save_contents(const CaChange& change);
};

}  // namespace press
