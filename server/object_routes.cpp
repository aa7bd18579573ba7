#include <fmt/core.h>

#include <algorithm>

#include "engine/change/route_preview.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/operations/queries.hpp"
#include "server/api_call.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Sorts as the intents do, so a page goes on at the right place even if the last one of the page before has gone.
std::string cursor_of(const Intent& intent) {
  return std::visit(
      Overloaded{
          [](const RoaPayload& roa) {
            const Prefix& prefix = roa.block.prefix;
            return fmt::format("{}{:032x}{:02x}{:02x}{:08x}", static_cast<int>(prefix.family()), prefix.range().first,
                               prefix.length(), roa.block.max_length, roa.asn.number());
          },
          [](const Aspa& aspa) { return fmt::format("{:08x}", aspa.customer.number()); },
          [](const RouterKey& router) { return fmt::format("{:08x}{}", router.asn.number(), router.key.id().hex()); }},
      intent);
}

void add_route_use(const ApiCall& call, std::span<const ListedIntent> page, Json& entries) {
  std::shared_ptr<const RouteTable> routes;
  try {
    routes = call.context.route_table();
  } catch (const Error&) {
    return;  // It has been logged, and the list is of use without it.
  }
  if (!routes) return;
  std::vector<ResourceSet> scope;
  for (const ListedIntent& listed : page) scope.push_back(resources_of(listed.intent));
  OriginValidator validator;
  for (const RoaPayload& payload : payloads_around(call.instance.cas(), ResourceSet::union_of(scope)))
    validator.add(payload);
  for (std::size_t i = 0; i < page.size(); ++i) {
    if (!page[i].dormant)
      entries[i]["routes"] = use_to_json(use_of(std::get<RoaPayload>(page[i].intent), *routes, validator));
  }
}

Json intent_page(const ApiCall& call, std::string_view kind) {
  std::vector<ListedIntent> intents = list_intents(call.instance, call.ca(), kind);
  if (const std::string search = to_lower(trim(call.parameter("search"))); !search.empty()) {
    std::erase_if(intents, [&](const ListedIntent& listed) {
      return to_lower(to_string(listed.intent)).find(search) == std::string::npos;
    });
  }
  const auto first = std::ranges::upper_bound(intents, call.parameter("after"), {},
                                              [](const ListedIntent& listed) { return cursor_of(listed.intent); });
  const std::span rest{first, intents.end()};
  const auto page = rest.first(std::min(rest.size(), call.limit()));
  Json entries = array_of(page, listed_to_json);
  if (call.flag("details")) {
    for (std::size_t i = 0; i < page.size(); ++i)
      entries[i]["declaredIn"] = page[i].origin.is_file() ? Json(page[i].origin.file) : Json(nullptr);
    if (kind == "roa") add_route_use(call, page, entries);
  }
  return {{list_name(kind), std::move(entries)},
          {"total", intents.size()},
          {"next", page.size() < rest.size() ? Json(cursor_of(page.back().intent)) : Json(nullptr)}};
}

/// Reads {"add": [...], "remove": [...]}, and reports every bad entry by its place.
template <class ReadAddition, class ReadRemoval>
IntentChanges read_changes(const ApiCall& call, ReadAddition read_addition, ReadRemoval read_removal) {
  const Json body = call.body({"add", "remove"});
  IntentChanges changes;
  Problems problems;
  for (const char* list : {"add", "remove"}) {
    std::size_t index = 0;
    for (const Json& entry : list_member(body, list)) {
      const Location where{fmt::format("{}[{}]", list, index++)};
      problems.attempt(where, [&] {
        if (list == std::string_view{"add"}) {
          changes.add.push_back({read_addition(entry), {}, where});
        } else {
          read_removal(entry, changes);
        }
      });
    }
  }
  problems.throw_if_any();
  return changes;
}

ApiChange post_roas(const ApiCall& call) {
  IntentChanges changes = read_changes(call, roa_from_json, [](const Json& entry, IntentChanges& into) {
    into.remove.emplace_back(roa_from_json(entry));
  });
  return {call.ca(), change_intents(call.ca(), changes), changes};
}

Asn customer_of(const Json& entry) {
  if (!entry.is_object()) return Asn::parse(scalar_text(entry, "a customer"));
  require_keys(entry, {"customer", "providers", "dormant", "declaredIn"}, "an ASPA");
  return Asn::parse(text_member(entry, "customer").value_or(""));
}

Aspa aspa_from_json(const Json& entry) {
  const Asn customer = customer_of(entry);
  std::vector<Asn> providers;
  for (const Json& provider : list_member(entry, "providers"))
    providers.push_back(Asn::parse(scalar_text(provider, "a provider")));
  return Aspa::make(customer, std::move(providers));
}

ApiChange post_aspas(const ApiCall& call) {
  const auto read_removal = [](const Json& entry, IntentChanges& into) {
    if (entry.contains("providers")) {
      into.remove.emplace_back(aspa_from_json(entry));
    } else {
      into.remove_aspas.push_back(customer_of(entry));
    }
  };
  return {call.ca(), change_intents(call.ca(), read_changes(call, aspa_from_json, read_removal))};
}

RouterKey router_key_from_json(const Json& entry) {
  require_keys(entry, {"asn", "csr"}, "a router key");
  const std::string request = text_member(entry, "csr").value_or("");
  return RouterKey::from_request(Asn::parse(text_member(entry, "asn").value_or("")),
                                 from_base64(request).value_or(to_bytes(as_bytes(request))));
}

ApiChange post_router_keys(const ApiCall& call) {
  const auto read_removal = [](const Json& entry, IntentChanges& into) {
    require_keys(entry, {"asn", "keyId", "publicKey", "dormant", "declaredIn"}, "a router key");
    const auto id = KeyId::from_hex(text_member(entry, "keyId").value_or(""));
    if (!id) reject_input("keyId is not 40 hexadecimal digits", "give it as the list has it");
    into.remove_router_keys.emplace_back(Asn::parse(text_member(entry, "asn").value_or("")), *id);
  };
  return {call.ca(), change_intents(call.ca(), read_changes(call, router_key_from_json, read_removal))};
}

}  // namespace

std::vector<ApiRoute> object_routes() {
  const std::vector<std::string_view> listing{"limit", "after", "search", "details"};
  return {
      {"GET", "/cas/{ca}/roas", Role::reader, listing, +[](const ApiCall& call) { return intent_page(call, "roa"); }},
      {"POST", "/cas/{ca}/roas", Role::operator_, {}, post_roas},
      {"GET", "/cas/{ca}/aspas", Role::reader, listing, +[](const ApiCall& call) { return intent_page(call, "aspa"); }},
      {"POST", "/cas/{ca}/aspas", Role::operator_, {}, post_aspas},
      {"GET", "/cas/{ca}/router-keys", Role::reader, listing,
       +[](const ApiCall& call) { return intent_page(call, "router-key"); }},
      {"POST", "/cas/{ca}/router-keys", Role::operator_, {}, post_router_keys}};
}

}  // namespace press
