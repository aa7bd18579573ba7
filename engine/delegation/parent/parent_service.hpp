#pragma once

#include "ca/child_dialogue.hpp"
#include "engine/change/change.hpp"

namespace press {

// These functions answer the requests that delegated children send to our CAs (RFC 6492).

/// Checks a child's message (RFC 6492 section 3.2). Throws an input error, with nothing changed, for a bad one.
[[nodiscard]] updown::Payload receive_from_child(Instance& instance, const CaName& ca, const CaName& child,
                                                 ByteView body);

/// Carries out a request that was received, and gives the answer to it.
[[nodiscard]] updown::Payload serve_child(Instance& instance, const CaName& ca, const CaName& child,
                                          const updown::Payload& request, const Commit& commit);

[[nodiscard]] Bytes seal_for_child(Instance& instance, const CaName& ca, const CaName& child, updown::Payload answer);

/// Throws an input error if there is no such child.
[[nodiscard]] Child get_child(Instance& instance, const CaName& ca, const CaName& child);

/// Calls `talk` with the dialogue between a CA and its child, over one snapshot of the state.
void with_dialogue(Instance& instance, const CaName& ca, const Child& child,
                   const std::function<void(const ChildDialogue&)>& talk);

}  // namespace press
