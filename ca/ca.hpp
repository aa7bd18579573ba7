#pragma once

#include "ca/ca_key.hpp"
#include "ca/child.hpp"
#include "ca/intent.hpp"
#include "naming/ca_name.hpp"
#include "naming/file_name.hpp"

namespace press {

enum class CaKind : std::uint8_t {
  trust_anchor,
  hosted,  ///< under another CA of this instance
  remote,  ///< under parents elsewhere (RFC 6492)
};

/// What the operator says of a CA.
struct CaSettings {
  CaKind kind;
  /// Of a hosted CA.
  std::optional<CaName> parent;
  CaName directory;
  /// It holds what its parent holds of these.
  ResourceSet entitlement;
  /// One ROA for each origin AS, in place of one for each prefix (RFC 9455).
  bool group_roas = false;
  /// Overrides the instance's setting; zero is never.
  std::optional<Seconds> rollover_every;
  /// Where its next keys are made. Overrides the instance's setting.
  std::optional<std::string> key_store;

  /// The name "remote" stands for parents outside this instance.
  void place_under(const CaName& name);
  bool operator==(const CaSettings&) const = default;
};

/// The resources that come down one path from a trust anchor, with keys of their own (RFC 6492 section 3.3.2).
struct ResourceClass {
  /// The local CA that certifies its keys, if one does.
  std::optional<CaName> parent;
  KeyState keys;

  bool operator==(const ResourceClass&) const = default;
};

/// A class of a remote parent. Its name here is "<parent>:<class>", which keeps the classes of several apart.
struct RemoteClass {
  /// What the CA calls that parent.
  CaName parent;
  /// What the parent calls the class.
  std::string name;

  [[nodiscard]] static RemoteClass parse(std::string_view local_name);
  [[nodiscard]] std::string local_name() const { return parent.str() + ':' + name; }
};

/// A repository, as certificates name it. Each CA has one directory directly below the base.
struct RepositoryPlace {
  RsyncUri base;
  std::optional<HttpsUri> notification;

  [[nodiscard]] static RepositoryPlace of(const PublicationPoint& own_point);
  bool operator==(const RepositoryPlace&) const = default;
};

/// What status and the scheduler need to know of a CA's contents, without reading them.
struct Tally {
  std::int64_t roas = 0;
  std::int64_t aspas = 0;
  std::int64_t router_keys = 0;
  std::int64_t dormant = 0;
  /// The earliest of each date among its ROAs, ASPAs and router certificates.
  std::optional<Time> renew_at;
  std::optional<Time> expires_at;

  /// Adds the counts.
  Tally& operator+=(const Tally& other);
  bool operator==(const Tally&) const = default;
};

/// A CA without its contents: small, and enough to tell whether they need attention.
struct Ca {
  CaName name;
  CaSettings settings;
  Origin origin;
  /// By name. A hosted CA's classes are named as its parent's are. A CA that holds nothing has none.
  std::map<std::string, ResourceClass> classes;
  Tally tally;
  /// Random, and new with every commit.
  std::int64_t version = 0;
  /// A remote one that it was told to use.
  std::optional<RepositoryPlace> repository;

  /// What its current keys are certified for.
  [[nodiscard]] ResourceSet held() const;
  [[nodiscard]] std::vector<const CaKey*> keys() const;
  [[nodiscard]] std::vector<CaKey*> keys();
  /// The earliest renewal of anything that it has.
  [[nodiscard]] std::optional<Time> renew_at() const;
  [[nodiscard]] Seconds rollover_every(const Timing& timing) const {
    return settings.rollover_every.value_or(timing.rollover_every);
  }

  bool operator==(const Ca&) const = default;
};

/// What a product is for. Its file is replaced when what it should say changes.
struct Slot {
  std::string class_name;
  std::string purpose;

  [[nodiscard]] static Slot for_ca_certificate(const std::string& class_name, const KeyId& subject) {
    return {class_name, "ca " + subject.hex()};
  }
  /// Where the class's twin key has the same product.
  [[nodiscard]] Slot twin() const { return {'~' + class_name, purpose}; }
  [[nodiscard]] bool is_twin() const { return class_name.starts_with('~'); }
  [[nodiscard]] Slot original() const { return {class_name.substr(is_twin() ? 1 : 0), purpose}; }
  /// Such a slot is looked after when the child is planned, so a parent never has to read all its children.
  [[nodiscard]] bool is_ca_certificate() const { return purpose.starts_with("ca "); }
  auto operator<=>(const Slot&) const = default;
};

/// A published certificate or signed object, other than a manifest.
struct Product {
  KeyId issuer;
  /// What it says, as text, where the slot leaves that open.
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

/// Committed state, as the planner reads it.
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
  /// Letter case does not count, since it does not on every validator's file system.
  [[nodiscard]] virtual std::optional<CaName> directory_owner(const CaName& directory) const = 0;
  [[nodiscard]] virtual std::vector<CaName> aspa_holders(Asn customer) const = 0;
};

}  // namespace press
