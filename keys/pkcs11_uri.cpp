#include "keys/pkcs11_uri.hpp"

#include <p11-kit/uri.h>

#include <cstdlib>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr const char* kUriExample = "write it like pkcs11:token=rpki?module-path=/usr/lib/softhsm/libsofthsm2.so";

std::optional<std::string> optional_text(const char* text) {
  return text != nullptr && *text != '\0' ? std::optional<std::string>{text} : std::nullopt;
}

void check_uri_result(int result) {
  if (result != P11_KIT_URI_OK) fail(std::string{"cannot write a PKCS#11 URI: "} + p11_kit_uri_message(result));
}

}  // namespace

Pkcs11Uri::Pkcs11Uri() : uri_(p11_kit_uri_new(), p11_kit_uri_free) {
  if (!uri_) throw std::bad_alloc{};
}

Pkcs11Uri Pkcs11Uri::parse(std::string_view text) {
  if (to_lower(text).find("pin-value") != std::string::npos)
    reject_input("the URI has a PIN in it", "take out pin-value, and put the PIN in the file that pin_file names");
  Pkcs11Uri uri;
  const int result = text.find('\0') == std::string_view::npos
                         ? p11_kit_uri_parse(std::string{text}.c_str(), P11_KIT_URI_FOR_ANY, uri.get())
                         : P11_KIT_URI_BAD_ENCODING;
  if (result != P11_KIT_URI_OK)
    reject_input("this is no PKCS#11 URI (RFC 7512): " + to_lower(p11_kit_uri_message(result)), kUriExample);
  if (p11_kit_uri_any_unrecognized(uri.get()) != 0)
    reject_input("the URI has an attribute that is unknown or too long, so it matches no token", kUriExample);
  CK_ULONG attributes = 0;
  p11_kit_uri_get_attributes(uri.get(), &attributes);
  if (attributes > 0) reject_input("the URI names an object, and not a token", "take out id, object and type");
  if (uri.module_path().has_value() == uri.module_name().has_value())
    reject_input("the URI needs either module-path or module-name, after a question mark", kUriExample);
  if (!uri.module_path().value_or("/").starts_with('/'))
    reject_input("module-path is not absolute (RFC 7512 section 2.4)", "write the whole path");
  if (uri.pin_file().value_or("").starts_with('|'))
    reject_input("pin-source names a program, and none is run", "name a file");
  return uri;
}

std::optional<std::string> Pkcs11Uri::module_path() const { return optional_text(p11_kit_uri_get_module_path(get())); }

std::optional<std::string> Pkcs11Uri::module_name() const { return optional_text(p11_kit_uri_get_module_name(get())); }

std::optional<std::string> Pkcs11Uri::pin_file() const {
  auto source = optional_text(p11_kit_uri_get_pin_source(get()));
  for (const std::string_view scheme : {"file://", "file:"}) {
    if (source && source->starts_with(scheme)) return source->substr(scheme.size());
  }
  return source;
}

std::string Pkcs11Uri::of_key(ByteView id, std::string_view label) const {
  const Pkcs11Uri key;
  *p11_kit_uri_get_token_info(key.get()) = *p11_kit_uri_get_token_info(get());
  Bytes id_bytes = to_bytes(id);
  std::string label_text{label};
  CK_OBJECT_CLASS kind = CKO_PRIVATE_KEY;
  for (CK_ATTRIBUTE attribute :
       {CK_ATTRIBUTE{CKA_ID, id_bytes.data(), id_bytes.size()},
        CK_ATTRIBUTE{CKA_LABEL, label_text.data(), label_text.size()}, CK_ATTRIBUTE{CKA_CLASS, &kind, sizeof kind}}) {
    check_uri_result(p11_kit_uri_set_attribute(key.get(), &attribute));
  }
  char* text = nullptr;
  check_uri_result(p11_kit_uri_format(key.get(), P11_KIT_URI_FOR_OBJECT_ON_TOKEN, &text));
  const std::unique_ptr<char, void (*)(void*)> owned{text, std::free};
  return owned.get();
}

}  // namespace press
