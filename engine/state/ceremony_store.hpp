#pragma once

#include "ca/anchor.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// CeremonyStore keeps the offline trust anchors, and the record of the ceremonies with them.

/// Returns the name by which a CA knows the parent that it reaches by ceremony.
[[nodiscard]] inline CaName offline_parent() { return CaName::parse("offline"); }

/// Returns the name of the class that a CA has from its offline parent.
[[nodiscard]] inline std::string offline_class() { return RemoteClass{offline_parent(), kAnchorClass}.local_name(); }

/// Describes a trust anchor whose key is elsewhere, and whose files this instance publishes.
struct OfflineAnchor {
  AnchorNames names;
  /// The TALs are keyed by role: "current", and in a rollover "new" or "old".
  std::map<std::string, Tal> tals;
  /// The validity is that of whichever of the anchor's objects expires first.
  Validity validity;

  /// Returns when the next ceremony is due: six weeks before expiry, or with a quarter of a shorter lifetime left.
  [[nodiscard]] Time ceremony_due() const;
};

/// Records the latest request of an online CA.
struct CeremonyRecord {
  std::int64_t number = 0;
  /// The online side keeps the request's XML here until the response is accepted.
  std::string pending;
  /// A request was last answered at this time.
  std::optional<Time> held_at;
};

class CeremonyStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::vector<OfflineAnchor> anchors() const;
  [[nodiscard]] std::optional<OfflineAnchor> anchor(const CaName& name) const;
  void save(const OfflineAnchor& anchor);
  void remove_anchor(const CaName& name);

  /// Returns the latest request of the online CA `ca`. Both sides keep this record.
  [[nodiscard]] CeremonyRecord latest(const CaName& ca) const;
  void save(const CaName& ca, const CeremonyRecord& record);
  /// Returns when the offline side last signed a response.
  [[nodiscard]] std::optional<Time> last_ceremony() const;
};

}  // namespace press
