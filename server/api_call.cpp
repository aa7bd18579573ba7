#include "server/api_call.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press {

const CaName& ApiCall::ca() const {
  if (!path_ca) fail("this route names no CA");
  return *path_ca;
}

std::string ApiCall::parameter(std::string_view name) const {
  const auto found = parameters.find(name);
  return found == parameters.end() ? "" : found->second;
}

bool ApiCall::flag(std::string_view name) const {
  const std::string value = to_lower(parameter(name));
  if (!parameters.contains(name) || value == "false" || value == "0") return false;
  if (value.empty() || value == "true" || value == "1") return true;
  reject_input(fmt::format("{} is {}", name, in_quotes(value)), "use true or false");
}

std::size_t ApiCall::limit() const {
  constexpr std::uint64_t kDefault = 1000;
  constexpr std::uint64_t kLargest = 10'000;
  const std::uint64_t size = parameters.contains("limit") ? parse_unsigned(parameter("limit")).value_or(0) : kDefault;
  if (size == 0 || size > kLargest) reject_input("limit is " + in_quotes(parameter("limit")), "use 1 to 10000");
  return size;
}

Json ApiCall::body(std::initializer_list<std::string_view> keys) const {
  if (request.body.empty()) reject_input("the request has no body", "send a JSON object");
  Json value = parse_json(request.body);
  require_keys(value, keys, "the body");
  return value;
}

void require_keys(const Json& value, std::initializer_list<std::string_view> keys, std::string_view what) {
  const std::string choices = join(std::vector<std::string>{keys.begin(), keys.end()}, ", ");
  if (!value.is_object())
    reject_input(fmt::format("{} is not a JSON object", what), "give one with the keys " + choices);
  for (const auto& [key, member] : value.items()) {
    if (std::ranges::find(keys, key) == keys.end())
      reject_input(fmt::format("unknown key {} in {}", in_quotes(key), what), "use " + choices);
  }
}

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

std::optional<ResourceSet> resources_member(const Json& object) {
  if (!object.contains("resources")) return std::nullopt;
  if (!object.at("resources").is_array())
    reject_input("resources is not a list", "give all that the CA is to hold, in brackets");
  std::vector<ResourceSet> items;
  for (const Json& item : object.at("resources")) items.push_back(ResourceSet::parse(scalar_text(item, "a resource")));
  return ResourceSet::union_of(items);
}

std::optional<bool> boolean_member(const Json& object, const char* key) {
  if (!object.contains(key) || object.at(key).is_null()) return std::nullopt;
  if (!object.at(key).is_boolean())
    reject_input(fmt::format("{} is neither true nor false", key), "write one of those, without quotes");
  return object.at(key).get<bool>();
}

std::vector<std::string> ApiRoute::all_parameters() const {
  if (method == "GET") return {parameters.begin(), parameters.end()};
  return {"dry_run", "wait", "allow_withdrawals", "allow_invalid_routes"};
}

std::vector<ApiRoute> api_routes() {
  std::vector<ApiRoute> routes = overview_routes();
  std::ranges::move(ca_routes(), std::back_inserter(routes));
  std::ranges::move(object_routes(), std::back_inserter(routes));
  std::ranges::move(peer_routes(), std::back_inserter(routes));
  return routes;
}

}  // namespace press
