#pragma once

#include <memory>

#include "ca/edit.hpp"
#include "objects/tak.hpp"

namespace press {

// This header defines a plan: all that one change does to each CA, worked out before anything is signed.

enum class Action : std::uint8_t { added, removed, changed, dormant, revived, renewed, rollover };

/// An event is one line of a plan, and of the history.
struct Event {
  CaName ca;
  Action action;
  /// The kind is "ca", "resources", "objects", "key", "certificate", "identity", or the kind of a peer or of an intent.
  std::string kind;
  std::string detail;
  /// An intent that is added or removed has its comment here, and one that is changed its new comment.
  Comment comment;
};

[[nodiscard]] std::string_view name_of(Action action);

/// A delegation is the content of a CA certificate.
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

/// An order describes a product that is to be signed.
struct Order {
  Slot slot;
  KeyId issuer;
  std::string statement;
  Subject subject;
  /// Without a name, the product is named after its own new key.
  std::optional<FileName> name;
  Term term;
  /// This CA's change is excluded if the order fails.
  CaName beneficiary;
  std::shared_ptr<const Issued> result;
};

/// Describes a key's next manifest and CRL. Their number and times are in the key's ManifestState. For a key whose
/// class is suspended, the revocations are only stored.
struct ManifestUpdate {
  std::vector<Revocation> kept;
  std::vector<Revocation> added;
  std::vector<Serial> expired;
  /// The CRL has no room for these.
  std::set<Serial> unlisted;
  /// If set, the predecessor is dated in the future, so no validator has accepted it and its times bind nothing.
  bool follows_premature = false;
};

/// Describes all that a plan does to one CA.
struct CaChange {
  std::optional<Ca> before;
  Ca after;
  bool removed = false;

  Intents stored_intents;
  std::vector<Intent> dropped_intents;
  /// These products stay. They are read only if a new manifest is needed.
  Products kept;
  std::vector<std::pair<Slot, Product>> retired;
  std::vector<Order> orders;
  std::map<KeyId, ManifestUpdate> manifest_updates;
  /// These delegated children change. An entry without a value removes the child.
  std::map<CaName, std::optional<Child>> children;
  /// These certificates of children lose resources. One that has expired, or that its child gives up, is no loss.
  std::vector<ChildLoss> child_losses;

  std::vector<Event> events;
  /// Routers will stop or start getting these payloads from this CA.
  std::vector<Intent> withdrawn;
  std::vector<Intent> announced;

  /// Returns the keys that exist before the change and not after it.
  [[nodiscard]] std::vector<const CaKey*> destroyed_keys() const;
  /// Returns the keys that stop publishing, because they are destroyed or their class is suspended.
  [[nodiscard]] std::vector<const CaKey*> withdrawn_keys() const;
};

/// Says how much of a CA's change is left out after a failure.
enum class Exclusion : std::uint8_t {
  edits,  ///< The CA keeps its certificates and objects, but still gets fresh manifests.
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
  /// Only the CAs that change have an entry.
  std::map<CaName, CaChange> changes;
  /// Any failure voids the plan: exclude these CAs, and plan again.
  std::vector<Failure> failures;
  /// The clock must reach this time, the latest start in the plan, before the plan is published.
  Time not_before{};
  /// These are likely mistakes in the edits, which do not void the plan.
  std::vector<Problem> warnings;
};

}  // namespace press
