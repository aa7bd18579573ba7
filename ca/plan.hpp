#pragma once

#include <memory>

#include "ca/edit.hpp"
#include "objects/tak.hpp"

namespace press {

enum class Action : std::uint8_t { added, removed, changed, dormant, revived, renewed, rollover };

/// One line of a plan, and of the history.
struct Event {
  CaName ca;
  Action action;
  /// "ca", "resources", "objects", "key", "certificate", "identity", or the kind of a peer or of an intent.
  std::string kind;
  std::string detail;
};

[[nodiscard]] std::string_view name_of(Action action);

/// The content of a CA certificate.
struct Delegation {
  PublicKey key;
  PublicationPoint point;
  ResourceSet resources;
};

using Subject = std::variant<Roa, Aspa, RouterKey, Delegation, Tak>;
[[nodiscard]] ResourceSet resources_of(const Subject& subject);

struct Issued {
  Product product;
  Bytes bytes;
};

/// A product that is to be signed.
struct Order {
  Slot slot;
  KeyId issuer;
  std::string statement;
  Subject subject;
  /// Without one, it is named from its own new key.
  std::optional<FileName> name;
  Term term;
  /// The CA whose change is held back if this fails.
  CaName beneficiary;
  std::shared_ptr<const Issued> result;
};

/// A key's next manifest and CRL. Their number and times are in the key's ManifestState.
struct ManifestUpdate {
  std::vector<Revocation> kept;
  std::vector<Revocation> added;
  std::vector<Serial> expired;
};

/// All that a plan does to one CA.
struct CaChange {
  std::optional<Ca> before;
  Ca after;
  bool removed = false;

  Intents stored_intents;
  std::vector<Intent> dropped_intents;
  /// The products that stay. Read only if a new manifest is needed.
  Products kept;
  std::vector<std::pair<Slot, Product>> retired;
  std::vector<Order> orders;
  std::map<KeyId, ManifestUpdate> manifest_updates;
  /// The delegated children that change, or without a value go.
  std::map<CaName, std::optional<Child>> children;
  /// How many of their keys lose their certificate.
  std::size_t decertified_child_keys = 0;

  std::vector<Event> events;
  /// Payloads that routers will stop or start getting from this CA.
  std::vector<Intent> withdrawn;
  std::vector<Intent> announced;

  /// The keys that exist before the change and not after it.
  [[nodiscard]] std::vector<const CaKey*> destroyed_keys() const;
};

/// How much of a CA's change is held back after a failure.
enum class Exclusion : std::uint8_t {
  edits,  ///< It keeps its certificates and objects, but still gets fresh manifests.
  everything,
};

struct Failure {
  CaName ca;
  Exclusion exclusion;
  ErrorKind kind;
  Problem problem;

  /// The edits of `dependent` cannot go ahead, because those of `cause` are excluded.
  [[nodiscard]] static Failure depending_on(const CaName& dependent, const CaName& cause);
};

using Exclusions = std::map<CaName, Exclusion>;

struct Plan {
  /// Only the CAs that change.
  std::map<CaName, CaChange> changes;
  /// If there are any, the plan is void: exclude these CAs, and plan again.
  std::vector<Failure> failures;
  /// The latest start time in it, which the clock must reach before it is published.
  Time not_before{};
};

}  // namespace press
