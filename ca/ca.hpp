#pragma once

#include "ca/ca_key.hpp"
#include "ca/child.hpp"
#include "ca/intent.hpp"
#include "naming/ca_name.hpp"
#include "naming/file_name.hpp"

namespace press {

// This header defines a CA, its settings and its products, and the interface through which the planner reads them.

enum class CaKind : std::uint8_t {
  trust_anchor,
  hosted,  ///< Its parent is another CA of this instance.
  remote,  ///< Its parents are elsewhere (RFC 6492).
};

/// The operator chooses these settings for a CA.
struct CaSettings {
  CaKind kind;
  /// Only a hosted CA has a parent here.
  std::optional<CaName> parent;
  CaName directory;
  /// The CA holds as much of these resources as its parent does.
  ResourceSet entitlement;
  /// If set, the CA issues one ROA for each origin AS, in place of one for each prefix (RFC 9455).
  bool group_roas = false;
  /// This interval overrides the instance's setting; zero means never.
  std::optional<Seconds> rollover_every;
  /// The CA's next keys are made in this store, which overrides the instance's setting.
  std::optional<std::string> key_store;

  /// Makes `name` the parent. The name "remote" stands for parents outside this instance.
  void place_under(const CaName& name);
  bool operator==(const CaSettings&) const = default;
};

/// A class has the resources that come down one path from a trust anchor, with keys of their own (RFC 6492 section
/// 3.3.2).
struct ResourceClass {
  /// This local CA certifies the class's keys, if a local one does.
  std::optional<CaName> parent;
  KeyState keys;

  bool operator==(const ResourceClass&) const = default;
};

/// A suspended class is one that a remote parent has stopped offering, perhaps by accident. Nothing is published under
/// it, but its keys are kept, with their last certificates and the numbers of their last manifests.
struct SuspendedClass {
  KeyState keys;
  Time since;
  /// The keys are given up at this time, unless the class has returned.
  Time until;

  bool operator==(const SuspendedClass&) const = default;
};

/// Identifies a class of a remote parent. Its name here is "<parent>:<class>", which keeps the classes of several
/// apart.
struct RemoteClass {
  /// Our CA knows the parent by this name.
  CaName parent;
  /// The parent knew the class by this name when it first offered it.
  std::string name;

  [[nodiscard]] static RemoteClass parse(std::string_view local_name);
  [[nodiscard]] std::string local_name() const { return parent.str() + ':' + name; }
};

/// Identifies a repository, as certificates name it. Each CA has one directory directly below the base.
struct RepositoryPlace {
  RsyncUri base;
  std::optional<HttpsUri> notification;

  [[nodiscard]] static RepositoryPlace of(const PublicationPoint& own_point);
  bool operator==(const RepositoryPlace&) const = default;
};

/// A tally has what status and the scheduler need to know of a CA's contents, so that they need not read them.
struct Tally {
  std::int64_t roas = 0;
  std::int64_t aspas = 0;
  std::int64_t router_keys = 0;
  std::int64_t dormant = 0;
  /// Each date is the earliest among the CA's ROAs, ASPAs and router certificates.
  std::optional<Time> renew_at;
  std::optional<Time> expires_at;

  /// Adds the counts.
  Tally& operator+=(const Tally& other);
  bool operator==(const Tally&) const = default;
};

/// Describes a CA without its contents. It is small, and enough to tell whether the contents need attention.
struct Ca {
  CaName name;
  CaSettings settings;
  Origin origin;
  /// Classes are keyed by name. A hosted CA's classes are named as its parent's are. A CA that holds nothing has none.
  std::map<std::string, ResourceClass> classes;
  Tally tally;
  /// The version is random, and new with every commit.
  std::int64_t version = 0;
  /// The CA was told to use this remote repository, if any.
  std::optional<RepositoryPlace> repository;
  /// No name is both here and among `classes`.
  std::map<std::string, SuspendedClass> suspended;

  /// Returns the resources that the CA's current keys are certified for.
  [[nodiscard]] ResourceSet held() const;
  [[nodiscard]] std::vector<const CaKey*> keys() const;
  [[nodiscard]] std::vector<CaKey*> keys();
  /// Returns keys(), and then the keys of the suspended classes.
  [[nodiscard]] std::vector<const CaKey*> all_keys() const;
  /// Returns the keys of each class, suspended or not.
  [[nodiscard]] std::map<std::string, const KeyState*> all_classes() const;
  /// Returns when the CA's next renewal of any kind is due.
  [[nodiscard]] std::optional<Time> renew_at() const;
  [[nodiscard]] Seconds rollover_every(const Timing& timing) const {
    return settings.rollover_every.value_or(timing.rollover_every);
  }

  bool operator==(const Ca&) const = default;
};

/// A slot says what a product is for. The slot's file is replaced when what it should say changes.
struct Slot {
  std::string class_name;
  std::string purpose;

  [[nodiscard]] static Slot for_ca_certificate(const std::string& class_name, const KeyId& subject) {
    return {class_name, "ca " + subject.hex()};
  }
  /// Returns the slot in which the class's twin key has the same product.
  [[nodiscard]] Slot twin() const { return {'~' + class_name, purpose}; }
  [[nodiscard]] bool is_twin() const { return class_name.starts_with('~'); }
  [[nodiscard]] Slot original() const { return {class_name.substr(is_twin() ? 1 : 0), purpose}; }
  /// A CA certificate's slot is looked after when the child is planned, so a parent never has to read all its children.
  [[nodiscard]] bool is_ca_certificate() const { return purpose.starts_with("ca "); }
  auto operator<=>(const Slot&) const = default;
};

/// A product is a published certificate or signed object, other than a manifest.
struct Product {
  KeyId issuer;
  /// The statement is the product's content as text, where the slot leaves that open.
  std::string statement;
  FileName name;
  Serial serial;
  Term term;
  Sha256 hash;
};

struct Revocation {
  Serial serial;
  Time revoked_at;
  Time expires_at;
};

using Products = std::map<Slot, Product>;

/// The planner reads the committed state through this interface.
class CaSource {
 public:
  virtual ~CaSource() = default;
  [[nodiscard]] virtual std::optional<Ca> find(const CaName& name) const = 0;
  [[nodiscard]] virtual std::vector<CaName> children(const CaName& parent) const = 0;
  [[nodiscard]] virtual std::vector<CaName> delegated_children(const CaName& parent) const = 0;
  [[nodiscard]] virtual std::optional<Child> delegated_child(const CaName& parent, const CaName& name) const = 0;
  [[nodiscard]] virtual Intents intents(const CaName& name) const = 0;
  [[nodiscard]] virtual Products products(const CaName& name) const = 0;
  [[nodiscard]] virtual std::vector<Revocation> revocations(const KeyId& key) const = 0;
  /// Returns the CA that has a directory. Letter case is ignored, since some validators' file systems ignore it.
  [[nodiscard]] virtual std::optional<CaName> directory_owner(const CaName& directory) const = 0;
  [[nodiscard]] virtual std::vector<CaName> aspa_holders(Asn customer) const = 0;
};

}  // namespace press
