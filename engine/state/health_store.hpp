#pragma once

#include <map>
#include <vector>

#include "naming/ca_name.hpp"
#include "objects/resources.hpp"
#include "objects/signed.hpp"
#include "support/store.hpp"

namespace press {

// HealthStore keeps what health needs to know, and cannot read from the CAs themselves.

/// A loss is something that validators found until its resources went away, without the operator having asked for that.
struct Loss {
  /// This is the kind of an intent, or "child" for the resources of a delegated child.
  std::string kind;
  /// This is the intent as text, or the child's name.
  std::string statement;
  ResourceSet resources;
  Time since;
};

/// Sums up the losses of one CA.
struct LossCount {
  std::string ca;
  std::int64_t payloads = 0;
  std::int64_t children = 0;
  Time since;
};

/// Records what a remote parent's latest list showed of one class.
struct ListedClass {
  /// The parent's own certificate has this validity.
  Validity issuer;
  /// If the list had no usable certificate for our current key, this is the hash of the one that we held then.
  std::string unlisted;

  bool operator==(const ListedClass&) const = default;
};

enum class Work : std::uint8_t { renewal, audit, signing, backup };

/// Records a failure that health would not otherwise show, until the same work succeeds.
struct FailedWork {
  Work work;
  /// The name is empty for work on the whole instance.
  std::string ca;
  std::string cause;
  Time since;
};

class HealthStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::vector<Loss> losses(const CaName& ca) const;
  [[nodiscard]] std::vector<LossCount> loss_counts() const;
  /// Returns how many dormant intents each CA has that has any.
  [[nodiscard]] std::map<std::string, std::int64_t> dormant_counts() const;
  void save(const CaName& ca, const Loss& loss);
  void forget(const CaName& ca, const Loss& loss);

  /// Returns whether the operator has accepted that the CA has no certificate.
  [[nodiscard]] bool is_accepted_as_uncertified(const CaName& ca) const;
  void accept_as_uncertified(const CaName& ca, bool is_accepted);

  /// Classes go by their local names. Without `parent`, those of all the CA's parents are returned.
  [[nodiscard]] std::map<std::string, ListedClass> listed_classes(const CaName& ca,
                                                                  const std::optional<CaName>& parent = {}) const;
  void save(const CaName& ca, const CaName& parent, const std::map<std::string, ListedClass>& classes);

  [[nodiscard]] std::vector<FailedWork> failed_work() const;
  void save(const FailedWork& failure);
  void forget(Work work, const std::string& ca);

  /// Forgets all about a CA that is removed.
  void forget(const CaName& ca);

  /// Returns why a shared database answers no commit at present, if that is so.
  [[nodiscard]] std::optional<std::string> obstacle_to_commits() const;
};

}  // namespace press
