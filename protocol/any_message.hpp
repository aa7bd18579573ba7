#pragma once

#include "protocol/publication.hpp"
#include "protocol/setup.hpp"
#include "protocol/signed_message.hpp"
#include "protocol/updown.hpp"

namespace press {

/// A file of one of the three protocols.
struct AnyMessage {
  std::variant<setup::Document, updown::Message, publication::Query, publication::Reply> body;
  /// Not yet verified.
  std::optional<SignedMessage> wrapper;
};

/// Takes XML however it was saved, and CMS around XML, also in base64 or PEM. Gives nothing for a file of another
/// kind, and throws an input error for a faulty one of these.
[[nodiscard]] std::optional<AnyMessage> recognise_message(ByteView file);

}  // namespace press
