#include "engine/inspect/inspection.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/input/mail_input.hpp"
#include "engine/input/setup_search.hpp"
#include "objects/pem.hpp"
#include "support/error.hpp"
#include "support/overloaded.hpp"

namespace press {
namespace {

/// Turns the input error that `check` throws into a finding.
template <class Check>
void note_refusal(Findings& findings, Check check) {
  try {
    check();
  } catch (const Error& error) {
    if (error.kind() != ErrorKind::bad_input) throw;
    const Finding finding{Severity::error, error.problems().front().cause, {}};
    if (std::ranges::count(findings.all(), finding) == 0) findings.error(finding.rule, finding.message);
  }
}

/// Works like recognise_message(), and also finds a set-up document in a mail.
std::optional<AnyMessage> recognise_mailed_message(ByteView file) {
  std::optional<AnyMessage> message;
  if (may_be_text(file) && file.size() <= kLargestMail)
    Problems{}.attempt({}, [&] { message = AnyMessage{find_setup_document(file, {}), std::nullopt}; });
  return message ? message : recognise_message(file);
}

IdentityCertificate read_identity(ByteView file) {
  const auto message = recognise_mailed_message(file);
  if (!message) return IdentityCertificate::decode(unwrap_pem(file));
  const auto* document = std::get_if<setup::Document>(&message->body);
  const IdentityCertificate* identity = document != nullptr ? setup::identity_in(*document) : nullptr;
  if (identity == nullptr)
    reject_input("it holds no identity", "give the sender's set-up file or identity certificate");
  return *identity;
}

void judge_message(const AnyMessage& message, ByteView issuer_file, Time at, Findings& findings) {
  const IdentityCertificate identity = read_identity(issuer_file);
  if (!message.wrapper) {
    findings.error({}, "it is not signed");
    return;
  }
  const SignedMessage& wrapper = *message.wrapper;
  note_refusal(findings, [&] { wrapper.verify(identity, at); });
}

void judge_object(const AnyObject& object, ByteView issuer_file, Time at, Findings& findings) {
  Findings ignored;
  const AnyObject issuer = recognise_object(issuer_file, ObjectType::certificate, ignored);
  if (!std::holds_alternative<Signed<Certificate>>(issuer))
    reject_input("it is not a certificate", "give the .cer file of the issuing CA");
  Issuer{certificate_of(issuer)->content}.check(object, at, findings);
}

}  // namespace

Inspection inspect(ByteView file, std::string_view name) {
  if (file.empty()) reject_input("it is empty", "check that it is the right file");
  Findings findings;
  if (auto message = recognise_mailed_message(file)) {
    note_refusal(findings, [&] {
      if (message->wrapper) message->wrapper->verify_signature();
    });
    return {std::move(*message), std::move(findings)};
  }
  const std::size_t dot = name.rfind('.');
  const auto hint = dot == std::string_view::npos ? std::nullopt : type_of_extension(name.substr(dot + 1));
  AnyObject object = recognise_object(file, hint, findings);
  if (const auto* wrapped = std::get_if<SignedObject>(&object); wrapped != nullptr && hint && hint != wrapped->type()) {
    findings.error("RFC 6481 section 2.1",
                   fmt::format("a .{} file holds a .{} object", extension_of(*hint), extension_of(wrapped->type())));
  }
  return {std::move(object), std::move(findings)};
}

void judge(Inspection& inspection, ByteView issuer_file, Time at) {
  std::visit(Overloaded{[&](const AnyObject& it) { judge_object(it, issuer_file, at, inspection.findings); },
                        [&](const AnyMessage& it) { judge_message(it, issuer_file, at, inspection.findings); }},
             inspection.content);
  inspection.judged_at = at;
}

}  // namespace press
