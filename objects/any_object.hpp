#pragma once

#include "objects/crl.hpp"
#include "objects/request.hpp"
#include "objects/signed_object.hpp"

namespace press {

// These functions decode and inspect an RPKI object of any type.

using AnyObject = std::variant<Signed<Certificate>, Signed<Crl>, SignedObject, Request, Tal>;

/// Decodes a repository's file as what its extension says. Throws an input error if it is not that.
[[nodiscard]] AnyObject decode_object(ObjectType type, ByteView bytes, Findings& findings,
                                      CheckedBy library = CheckedBy::botan);

/// Decodes a file of unknown kind, in DER, BER, PEM or as a TAL. `hint` picks the error if it is none of them.
[[nodiscard]] AnyObject recognise_object(ByteView file, std::optional<ObjectType> hint, Findings& findings);

/// Returns the certificate that the object is or contains, if any.
[[nodiscard]] const Signed<Certificate>* certificate_of(const AnyObject& object);

/// Returns the name that RFC 6481 section 2.2 derives from the object's key, or nothing for a kind of object that is
/// not published.
[[nodiscard]] std::optional<FileName> name_from_key(const AnyObject& object);

}  // namespace press
