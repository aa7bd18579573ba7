#include "engine/configuration/values.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/peer_json.hpp"
#include "engine/operations/child_operations.hpp"
#include "server/api_call.hpp"
#include "support/text.hpp"

namespace press {
namespace {

CaName peer_in(const ApiCall& call) { return CaName::parse(call.path_name); }

std::string required_text(const Json& body, const char* key) {
  auto text = text_member(body, key);
  if (!text) reject_input(std::string{"the body has no "} + key, "add it");
  return std::move(*text);
}

template <class View>
Json page_by_name(const ApiCall& call, const char* list, std::vector<CaName> names, View view) {
  std::erase_if(names, [after = call.parameter("after")](const CaName& name) { return name.str() <= after; });
  const bool more = names.size() > call.limit();
  const std::span page = std::span{names}.first(std::min(names.size(), call.limit()));
  return {{list, array_of(page, view)}, {"next", more ? Json(page.back().str()) : Json(nullptr)}};
}

Json list_parents(const ApiCall& call) {
  return {{"parents", array_of(read_parents(call.instance, call.ca()), parent_to_json)}};
}

Json child_entry(const ApiCall& call, const CaName& name) {
  return child_to_json(read_children(call.instance, call.ca(), name).front());
}

Json list_children(const ApiCall& call) {
  return page_by_name(call, "children", call.instance.cas().delegated_children(call.ca()),
                      [&](const CaName& name) { return child_entry(call, name); });
}

Json show_child(const ApiCall& call) { return child_entry(call, peer_in(call)); }

ApiChange post_child(const ApiCall& call) {
  const Json body = call.body({"name", "request", "resources"});
  const CaName name = CaName::parse(required_text(body, "name"));
  const setup::ChildRequest request = read_child_request(as_bytes(required_text(body, "request")));
  const auto resources = resources_member(body);
  if (!resources) reject_input("the body has no resources", "list what the child may hold");
  return {call.ca(), add_child(call.ca(), {name, request.identity, *resources}), std::nullopt,
          to_xml(parent_response(call.instance, call.ca(), name, request.tag))};
}

ApiChange patch_child(const ApiCall& call) {
  const Json body = call.body({"request", "resources"});
  ChildUpdate update{.entitlement = resources_member(body)};
  if (const auto request = text_member(body, "request"))
    update.identity = read_child_request(as_bytes(*request)).identity;
  return {call.ca(), update_child(call.ca(), peer_in(call), std::move(update))};
}

ApiChange delete_child(const ApiCall& call) { return {call.ca(), remove_child(call.ca(), peer_in(call))}; }

Json publisher_entry(const ApiCall& call, const CaName& name) {
  return publisher_to_json(read_publishers(call.instance, name).front());
}

Json list_publishers(const ApiCall& call) {
  return page_by_name(call, "publishers", PublisherStore{call.instance.database()}.names(),
                      [&](const CaName& name) { return publisher_entry(call, name); });
}

Json show_publisher(const ApiCall& call) { return publisher_entry(call, peer_in(call)); }

/// Sets what the body has, and leaves the rest.
void read_publisher(const Json& body, Publisher& publisher) {
  if (const auto request = text_member(body, "request"))
    publisher.identity = read_publisher_request(as_bytes(*request)).identity;
  if (const auto count = text_member(body, "maxObjects")) publisher.max_objects = parse_count(*count);
  if (const auto bytes = text_member(body, "maxSize"))
    publisher.max_size = std::min<std::uint64_t>(parse_size(parse_unsigned(*bytes) ? *bytes + "B" : *bytes), INT64_MAX);
}

ApiChange post_publisher(const ApiCall& call) {
  const Json body = call.body({"name", "request", "maxObjects", "maxSize"});
  const setup::PublisherRequest request = read_publisher_request(as_bytes(required_text(body, "request")));
  Publisher publisher{publisher_name_for(request, text_member(body, "name").value_or(""))};
  read_publisher(body, publisher);
  return {publishers_name(), add_publisher(publisher), std::nullopt,
          to_xml(repository_response(call.instance, publisher.name, request.tag))};
}

ApiChange patch_publisher(const ApiCall& call) {
  const auto change = [body = call.body({"request", "maxObjects", "maxSize"})](Publisher& publisher) {
    read_publisher(body, publisher);
  };
  return {publishers_name(), update_publisher(peer_in(call), change)};
}

ApiChange delete_publisher(const ApiCall& call) { return {publishers_name(), remove_publisher(peer_in(call))}; }

}  // namespace

std::vector<ApiRoute> peer_routes() {
  return {{"GET", "/cas/{ca}/parents", Role::reader, {}, list_parents},
          {"GET", "/cas/{ca}/children", Role::reader, {"limit", "after"}, list_children},
          {"POST", "/cas/{ca}/children", Role::admin, {}, post_child},
          {"GET", "/cas/{ca}/children/{name}", Role::reader, {}, show_child},
          {"PATCH", "/cas/{ca}/children/{name}", Role::admin, {}, patch_child},
          {"DELETE", "/cas/{ca}/children/{name}", Role::admin, {}, delete_child},
          {"GET", "/publishers", Role::admin, {"limit", "after"}, list_publishers},
          {"POST", "/publishers", Role::admin, {}, post_publisher},
          {"GET", "/publishers/{name}", Role::admin, {}, show_publisher},
          {"PATCH", "/publishers/{name}", Role::admin, {}, patch_publisher},
          {"DELETE", "/publishers/{name}", Role::admin, {}, delete_publisher}};
}

}  // namespace press
