#pragma once

#include "ca/anchor.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// What a CA calls the parent that it reaches by ceremony.
[[nodiscard]] inline CaName offline_parent() { return CaName::parse("offline"); }

/// The class that it has from that parent.
[[nodiscard]] inline std::string offline_class() { return RemoteClass{offline_parent(), kAnchorClass}.local_name(); }

/// A trust anchor whose key is elsewhere, and whose files this instance publishes.
struct OfflineAnchor {
  AnchorNames names;
  /// By "current", and in a rollover "new" or "old".
  std::map<std::string, Tal> tals;
  /// Of what expires first.
  Validity validity;

  /// Six weeks before that, or with a quarter of a shorter lifetime left.
  [[nodiscard]] Time ceremony_due() const;
};

/// The latest request of an online CA.
struct CeremonyRecord {
  std::int64_t number = 0;
  /// Online, its XML until the response is accepted.
  std::string pending;
  /// When a request was last answered.
  std::optional<Time> held_at;
};

class CeremonyStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::vector<OfflineAnchor> anchors() const;
  [[nodiscard]] std::optional<OfflineAnchor> anchor(const CaName& name) const;
  void save(const OfflineAnchor& anchor);
  void remove_anchor(const CaName& name);

  /// On either side, by the online CA's name.
  [[nodiscard]] CeremonyRecord latest(const CaName& ca) const;
  void save(const CaName& ca, const CeremonyRecord& record);
  /// Offline: when a response was last signed.
  [[nodiscard]] std::optional<Time> last_ceremony() const;
};

}  // namespace press
