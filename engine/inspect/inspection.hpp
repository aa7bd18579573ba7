#pragma once

#include "protocol/any_message.hpp"
#include "validator/issuer.hpp"

namespace press {

// These functions decode and check a single RPKI file for `inspect`.

/// An inspection is one file, decoded, with the rules that it breaks.
struct Inspection {
  std::variant<AnyObject, AnyMessage> content;
  Findings findings;
  /// The time is set if the file was also judged under an issuer.
  std::optional<Time> judged_at;
};

/// `name` helps only to explain a file that cannot be decoded, and to notice one of the wrong kind.
[[nodiscard]] Inspection inspect(ByteView file, std::string_view name);

/// Adds the rules that need the issuer's certificate and a time. An object's revocation is not checked.
/// The issuer of a signed message is its sender's identity, as a certificate or a set-up file.
void judge(Inspection& inspection, ByteView issuer_file, Time at);

}  // namespace press
