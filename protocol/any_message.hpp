#pragma once

#include "protocol/publication.hpp"
#include "protocol/setup.hpp"
#include "protocol/signed_message.hpp"
#include "protocol/updown.hpp"

namespace press {

/// An AnyMessage is a decoded file of the setup, up-down or publication protocol.
struct AnyMessage {
  std::variant<setup::Document, updown::Message, publication::Query, publication::Reply> body;
  /// The wrapper has not been verified yet.
  std::optional<SignedMessage> wrapper;
};

/// Takes XML however it was saved, and CMS around XML, also in base64 or PEM. Gives nothing for a file of another
/// kind, and throws an input error for a faulty one of these.
[[nodiscard]] std::optional<AnyMessage> recognise_message(ByteView file);

}  // namespace press
