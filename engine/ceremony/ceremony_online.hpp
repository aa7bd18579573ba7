#pragma once

#include "engine/change/change.hpp"

namespace press {

/// These functions run the online side of a ceremony with an offline trust anchor.

struct CeremonyFile {
  std::int64_t number;
  /// The operator compares this identifier of the sender's identity key.
  KeyId identity;
  Bytes content;
};

/// Asks for certificates for all the keys that the CA is to keep, and with `resources` for other resources. While the
/// last request is unanswered and says the same, it is returned again, unless `afresh` is set.
[[nodiscard]] CeremonyFile request_ceremony(Instance& instance, const CaName& ca,
                                            const std::optional<ResourceSet>& resources, bool afresh,
                                            const Actor& actor);

/// Checks a response to the latest request, and publishes the anchor's files together with all that follows from them.
/// The first response fixes the anchor's identity and key; `trust_anew` takes others.
[[nodiscard]] ChangeBuilder accept_ceremony(ByteView response, bool trust_anew);

/// Withdraws the files of an anchor that no CA lies under.
[[nodiscard]] ChangeBuilder remove_offline_anchor(CaName name);

}  // namespace press
