#include "engine/input/intent_input.hpp"

#include <fmt/core.h>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

const Json& list_member(const Json& object, const char* key) {
  static const Json kNone = Json::array();
  if (!object.contains(key) || object.at(key).is_null()) return kNone;
  if (!object.at(key).is_array()) reject_input(fmt::format("{} is not a list", key), "put it in brackets");
  return object.at(key);
}

std::optional<std::string> text_member(const Json& object, const char* key) {
  if (!object.contains(key) || object.at(key).is_null()) return std::nullopt;
  return scalar_text(object.at(key), key);
}

}  // namespace

Asn customer_from_json(const Json& entry) {
  if (!entry.is_object()) return Asn::parse(scalar_text(entry, "a customer"));
  require_keys(entry, {"customer", "providers", "dormant", "declaredIn"}, "an ASPA");
  return Asn::parse(text_member(entry, "customer").value_or(""));
}

bool names_providers(const Json& entry) {
  return entry.is_string() ? entry.get<std::string>().find("=>") != std::string::npos : entry.contains("providers");
}

Aspa aspa_from_json(const Json& entry) {
  if (entry.is_string()) return Aspa::parse(entry.get<std::string>());
  const Asn customer = customer_from_json(entry);
  std::vector<Asn> providers;
  for (const Json& provider : list_member(entry, "providers"))
    providers.push_back(Asn::parse(scalar_text(provider, "a provider")));
  return Aspa::make(customer, std::move(providers));
}

RouterKey router_key_from_json(const Json& entry) {
  require_keys(entry, {"asn", "csr"}, "a router key");
  const std::string request = text_member(entry, "csr").value_or("");
  return RouterKey::from_request(Asn::parse(text_member(entry, "asn").value_or("")),
                                 from_base64(request).value_or(to_bytes(as_bytes(request))));
}

std::pair<Asn, KeyId> router_key_id_from_json(const Json& entry) {
  require_keys(entry, {"asn", "keyId", "publicKey", "dormant", "declaredIn"}, "a router key");
  const auto id = KeyId::from_hex(text_member(entry, "keyId").value_or(""));
  if (!id) reject_input("keyId is not 40 hexadecimal digits", "give it as the list has it");
  return {Asn::parse(text_member(entry, "asn").value_or("")), *id};
}

std::pair<Asn, std::string> split_router_key(const std::string& item) {
  const std::size_t arrow = item.find("=>");
  if (arrow == std::string::npos)
    reject_input(in_quotes(item) + " is not a router key", "write it like 'AS64500 => edge1.csr', in quotes");
  return {Asn::parse(item.substr(0, arrow)), std::string{trim(std::string_view{item}.substr(arrow + 2))}};
}

}  // namespace press
