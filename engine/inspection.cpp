#include "engine/inspection.hpp"

#include <fmt/core.h>

#include "support/error.hpp"

namespace press {

Inspection inspect(ByteView file, std::string_view name) {
  const std::size_t dot = name.rfind('.');
  const auto hint = dot == std::string_view::npos ? std::nullopt : type_of_extension(name.substr(dot + 1));
  Findings findings;
  AnyObject object = recognise_object(file, hint, findings);
  if (const auto* wrapped = std::get_if<SignedObject>(&object); wrapped != nullptr && hint && hint != wrapped->type()) {
    findings.error("RFC 6481 section 2.1",
                   fmt::format("a .{} file holds a .{} object", extension_of(*hint), extension_of(wrapped->type())));
  }
  return {std::move(object), std::move(findings)};
}

void judge(Inspection& inspection, ByteView issuer_file, Time at) {
  Findings ignored;
  const AnyObject issuer = recognise_object(issuer_file, ObjectType::certificate, ignored);
  if (!std::holds_alternative<Signed<Certificate>>(issuer))
    reject_input("it is not a certificate", "give the .cer file of the issuing CA");
  Issuer{certificate_of(issuer)->content}.check(inspection.object, at, inspection.findings);
  inspection.judged_at = at;
}

}  // namespace press
