#pragma once

#include "engine/change/change.hpp"

namespace press {

// This header works out what a change costs delegated children and publishers. Their payloads are known only as far as
// they publish in this instance's repository, since planning fetches nothing.

/// Has the payloads that routers get from one child or publisher that is affected.
struct PeerPayloads {
  CaName name;
  /// This is the child's parent. A publisher has none.
  std::optional<CaName> parent;
  std::set<Intent> lost;
  std::set<Intent> kept;
};

struct PeerLosses {
  std::vector<PeerPayloads> peers;
  /// Each note says what is lost by a CA whose payloads are not known here.
  std::vector<std::string> notes;
};

/// Reads the objects below each certificate that the plan revokes or narrows, and those of each publisher that the
/// request removes. An object that cannot be read counts for nothing, as it does for validators.
[[nodiscard]] PeerLosses find_peer_losses(Instance& instance, const Plan& plan, const ChangeRequest& request, Time now);

}  // namespace press
