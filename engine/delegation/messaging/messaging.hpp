#pragma once

#include "engine/state/contact_store.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/link_store.hpp"
#include "protocol/signed_message.hpp"

namespace press {

// These functions sign and exchange messages with peers, and record how each exchange went.

/// Signs a message with our identity.
[[nodiscard]] Bytes seal_message(Instance& instance, const IdentityOwner& owner, std::string_view xml);

/// Throws an input error if the message was signed before the peer's last one. Call once it has passed all other
/// checks.
void note_message(Instance& instance, const PeerId& peer, const SignedMessage& message);

/// Makes one exchange with a parent or a repository. Returns the XML of an answer that is known to be the peer's, and
/// recent.
[[nodiscard]] std::string ask_peer(Instance& instance, const PeerId& peer, const Service& service, const CaName& as,
                                   std::string_view xml);

/// Blocks all others who would call the peer, since it takes one request at a time (RFC 6492 section 3).
[[nodiscard]] std::unique_ptr<FileLock> lock_peer(Instance& instance, const PeerId& peer);

/// Returns when to poll a peer that has just answered.
[[nodiscard]] Time next_poll(const Instance& instance);

/// Returns the peers whose turn it is, and those whose turn lies further ahead than any pause: that date was stored
/// under a wrong clock, or a longer poll interval.
[[nodiscard]] std::vector<PeerId> peers_to_call(const Instance& instance, PeerKind kind);

/// Notes a failed call, with the time for the next, and returns the problem to report.
[[nodiscard]] Problem note_failure(Instance& instance, const PeerId& peer, const Error& error);

}  // namespace press
