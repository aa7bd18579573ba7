#include "engine/input/intent_input.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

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

std::string_view statement_in(const Json& text) { return split_comment(text.get_ref<const std::string&>()).statement; }

/// Returns our own name for a key of a ROA, whatever its letter case and punctuation, or nothing.
std::string_view roa_key_meant_by(std::string_view key) {
  std::string word = to_lower(key);
  std::erase_if(word, [](char c) { return !is_alphanumeric(c); });
  const auto is_one_of = [&](std::initializer_list<std::string_view> words) {
    return std::ranges::find(words, word) != words.end();
  };
  if (is_one_of({"prefix", "ipprefix", "roaprefix", "route", "network", "cidr"})) return "prefix";
  if (is_one_of({"asn", "as", "asid", "asnumber", "origin", "originas", "originasn"})) return "asn";
  if (is_one_of({"maxlength", "maxlen", "max", "maximumlength", "maximallength", "maxprefixlength", "maxprefixlen"}))
    return "maxLength";
  return {};
}

}  // namespace

std::optional<Comment> comment_of_entry(const Json& entry) {
  if (entry.is_string()) return split_comment(entry.get_ref<const std::string&>()).comment;
  const auto text = text_member(entry, "comment");
  return text ? std::optional{Comment::parse(*text)} : std::nullopt;
}

RoaPayload roa_of_entry(const Json& entry) {
  constexpr const char* kShape = R"(write it like {"asn": 64500, "prefix": "10.1.0.0/16", "maxLength": 20})";
  if (entry.is_string()) return RoaPayload::parse(statement_in(entry));
  if (!entry.is_object()) reject_input("it is not a ROA", kShape);
  std::map<std::string_view, std::string> fields;
  for (const auto& [key, value] : entry.items()) {
    if (key == "comment" || key == "dormant" || key == "declaredIn" || (key == "routes" && value.is_object())) continue;
    const std::string_view field = roa_key_meant_by(key);
    if (field.empty())
      reject_input(fmt::format("unknown key {} in a ROA", in_quotes(key)), "use asn, prefix, maxLength, comment");
    if (!fields.emplace(field, scalar_text(value, key)).second)
      reject_input(fmt::format("{} repeats another key", in_quotes(key)), kShape);
  }
  if (fields["prefix"].empty() || fields["asn"].empty()) reject_input("it lacks a prefix or an asn", kShape);
  return RoaPayload::parse(fields["prefix"], fields["maxLength"], fields["asn"]);
}

Asn customer_from_json(const Json& entry) {
  if (entry.is_string()) return Asn::parse(statement_in(entry));
  if (!entry.is_object()) return Asn::parse(scalar_text(entry, "a customer"));
  require_keys(entry, {"customer", "providers", "comment", "dormant", "declaredIn"}, "an ASPA");
  return Asn::parse(text_member(entry, "customer").value_or(""));
}

bool names_providers(const Json& entry) {
  return entry.is_string() ? statement_in(entry).find("=>") != std::string::npos : entry.contains("providers");
}

Aspa aspa_from_json(const Json& entry) {
  if (entry.is_string()) return Aspa::parse(statement_in(entry));
  const Asn customer = customer_from_json(entry);
  std::vector<Asn> providers;
  for (const Json& provider : list_member(entry, "providers"))
    providers.push_back(Asn::parse(scalar_text(provider, "a provider")));
  return Aspa::make(customer, std::move(providers));
}

RouterKey router_key_from_json(const Json& entry) {
  require_keys(entry, {"asn", "csr", "comment"}, "a router key");
  const std::string request = text_member(entry, "csr").value_or("");
  return RouterKey::from_request(Asn::parse(text_member(entry, "asn").value_or("")),
                                 from_base64(request).value_or(to_bytes(as_bytes(request))));
}

std::pair<Asn, KeyId> router_key_id_from_json(const Json& entry) {
  require_keys(entry, {"asn", "keyId", "publicKey", "comment", "dormant", "declaredIn"}, "a router key");
  const auto id = KeyId::from_hex(text_member(entry, "keyId").value_or(""));
  if (!id) reject_input("keyId is not 40 hexadecimal digits", "give it as the list has it");
  return {Asn::parse(text_member(entry, "asn").value_or("")), *id};
}

RouterKeyItem split_router_key(const std::string& item) {
  const std::size_t arrow = item.find("=>");
  if (arrow == std::string::npos)
    reject_input(in_quotes(item) + " is not a router key", "write it like 'AS64500 => edge1.csr', in quotes");
  const std::string_view rest = trim(std::string_view{item}.substr(arrow + 2));
  const std::size_t remark = std::min({rest.find(" #"), rest.find("\t#"), rest.size()});
  return {Asn::parse(item.substr(0, arrow)), std::string{trim(rest.substr(0, remark))},
          split_comment(rest.substr(remark)).comment};
}

}  // namespace press
