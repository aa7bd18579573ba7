#include "objects/any_object.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <functional>

#include "objects/pem.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"
#include "support/text_decoding.hpp"

namespace press {
namespace {

bool is_tal(ByteView file) {
  if (!may_be_text(file)) return false;
  const std::string text = decode_text(file);
  return std::ranges::any_of(split(text, '\n'), [](std::string_view line) {
    return RsyncUri::has_scheme(trim(line)) || HttpsUri::has_scheme(trim(line));
  });
}

}  // namespace

AnyObject decode_object(ObjectType type, ByteView bytes, Findings& findings, CheckedBy library) {
  if (type == ObjectType::crl) return decode_crl(bytes, findings);
  if (type == ObjectType::certificate) {
    auto certificate = decode_certificate(bytes, findings);
    findings.require(certificate.content.role != CertificateRole::end_entity, "RFC 6481 section 2.2",
                     "it is neither a CA's nor a router's certificate");
    return certificate;
  }
  SignedObject object = decode_signed_object(bytes, findings, library);
  if (object.type() != type) {
    reject_input(fmt::format("a .{} file holds a .{} object (RFC 6481 section 2.1)", extension_of(type),
                             extension_of(object.type())));
  }
  return object;
}

AnyObject recognise_object(ByteView file, std::optional<ObjectType> hint, Findings& findings) {
  if (is_tal(file)) return Tal::parse(file);
  const Bytes bytes = unwrap_pem(file);
  const std::vector<std::function<AnyObject(Findings&)>> readers{
      [&](Findings& found) { return decode_signed_object(bytes, found); },
      [&](Findings& found) { return decode_object(ObjectType::certificate, bytes, found); },
      [&](Findings& found) { return decode_crl(bytes, found); },
      [&](Findings& found) { return decode_request(bytes, found); }};
  for (const auto& read : readers) {
    Findings found;
    std::optional<AnyObject> object;
    if (!Problems{}.attempt({}, [&] { object = read(found); }) || !object) continue;
    findings = std::move(found);
    return std::move(*object);
  }
  if (hint) return decode_object(*hint, bytes, findings);
  reject_input("it is not a whole certificate, request, CRL, signed object or TAL", "check that it is the right file");
}

const Signed<Certificate>* certificate_of(const AnyObject& object) {
  if (const auto* wrapped = std::get_if<SignedObject>(&object)) return &wrapped->certificate;
  return std::get_if<Signed<Certificate>>(&object);
}

std::optional<FileName> name_from_key(const AnyObject& object) {
  using Result = std::optional<FileName>;
  return std::visit(
      Overloaded{[](const Signed<Certificate>& it) -> Result {
                   return FileName{it.content.key.id(), ObjectType::certificate};
                 },
                 [](const Signed<Crl>& it) -> Result { return FileName{it.content.authority_key, ObjectType::crl}; },
                 [](const Request& it) -> Result { return FileName{it.key.id(), ObjectType::certificate}; },
                 [](const Tal& it) -> Result { return FileName{it.key.id(), ObjectType::certificate}; },
                 [](const SignedObject& it) -> Result {
                   const Certificate& certificate = it.certificate.content;
                   const auto key =
                       it.type() == ObjectType::manifest ? certificate.authority_key : certificate.key.id();
                   return key ? Result{FileName{*key, it.type()}} : std::nullopt;
                 }},
      object);
}

}  // namespace press
