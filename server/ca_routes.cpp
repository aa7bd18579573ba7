#include <algorithm>

#include "engine/configuration/hsm_reader.hpp"
#include "engine/json/json_parts.hpp"
#include "server/api_call.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::vector<CaName> matching_cas(const ApiCall& call) {
  CaStore& cas = call.instance.cas();
  const std::string parent = call.parameter("parent");
  const std::string search{trim(call.parameter("search"))};
  const auto& own = call.token.cas;
  std::vector<CaName> names;
  if (!parent.empty()) {
    names = cas.children(CaName::parse(parent));
  } else if (own) {
    names.assign(own->begin(), own->end());
  } else {
    names = call.flag("top") ? cas.without_parent() : cas.names();
  }
  std::set<CaName> holders;
  Problems{}.attempt({}, [&] {
    if (!search.empty())
      std::ranges::copy(cas.overlapping(ResourceSet::parse(search)), std::inserter(holders, holders.end()));
  });
  const auto lies_below_own = [&](const CaName& name) {
    const auto above = cas.get(name).settings.parent;
    return above && call.token.reaches(*above);
  };
  const std::string after = call.parameter("after");
  std::erase_if(names, [&](const CaName& name) {
    const bool found = holders.contains(name) || to_lower(name.str()).find(to_lower(search)) != std::string::npos;
    return !found || name.str() <= after || !call.token.reaches(name) ||
           (own && call.flag("top") && lies_below_own(name));
  });
  std::ranges::sort(names);
  return names;
}

Json ca_entry(const ApiCall& call, const CaStatus& status) {
  Json entry = ca_to_json(status);
  const auto children = call.instance.cas().children(status.ca.name);
  entry["children"] = std::ranges::count_if(children, [&](const CaName& child) { return call.token.reaches(child); });
  return entry;
}

Json list_cas(const ApiCall& call) {
  std::vector<CaName> names = matching_cas(call);
  const bool more = names.size() > call.limit();
  if (more) names.erase(names.begin() + static_cast<std::ptrdiff_t>(call.limit()), names.end());
  return {{"cas", array_of(read_ca_status(call.instance, names).cas,
                           [&](const CaStatus& status) { return ca_entry(call, status); })},
          {"next", more ? Json(names.back().str()) : Json(nullptr)}};
}

CaStatus status_of(const ApiCall& call) {
  Status status = read_ca_status(call.instance, {call.ca()});
  if (status.cas.empty()) throw Error{ErrorKind::failed, status.problems};
  return std::move(status.cas.front());
}

Json show_ca(const ApiCall& call) { return ca_entry(call, status_of(call)); }

Json show_rollover(const ApiCall& call) { return rollover_to_json(status_of(call)); }

/// Sets what the body has, and leaves the rest.
void read_ca_settings(const Json& body, const Settings& instance, CaSettings& settings) {
  if (const auto parent = text_member(body, "parent")) settings.place_under(CaName::parse(*parent));
  settings.entitlement = resources_member(body).value_or(settings.entitlement);
  settings.group_roas = boolean_member(body, "groupRoas").value_or(settings.group_roas);
  if (body.contains("rolloverEvery")) {
    const auto every = text_member(body, "rolloverEvery");
    settings.rollover_every = every ? std::optional{parse_rollover_interval(*every, instance.timing)} : std::nullopt;
  }
  if (body.contains("keyStore")) {
    const auto store = text_member(body, "keyStore");
    settings.key_store = store ? std::optional{parse_key_store(*store, instance.key_stores)} : std::nullopt;
  }
}

ApiChange post_ca(const ApiCall& call) {
  const Json body = call.body({"name", "parent", "trustAnchor", "resources", "groupRoas", "rolloverEvery", "keyStore"});
  const CaName name = CaName::parse(text_member(body, "name").value_or(""));
  CaSettings settings{.kind = CaKind::trust_anchor, .directory = name};
  read_ca_settings(body, call.instance.settings(), settings);
  if (boolean_member(body, "trustAnchor").value_or(false) != (settings.kind == CaKind::trust_anchor)) {
    reject_input(name.str() + " must be either a trust anchor or have a parent", "give one of parent and trustAnchor");
  }
  // In the parent's queue, since each new child changes the parent's manifest.
  return {settings.parent.value_or(name), create_ca(name, settings)};
}

ApiChange patch_ca(const ApiCall& call) {
  const auto change = [body = call.body({"parent", "resources", "groupRoas", "rolloverEvery", "keyStore"}),
                       instance = call.instance.settings()](CaSettings& settings) {
    read_ca_settings(body, instance, settings);
  };
  return {call.ca(), change_ca(call.ca(), change)};
}

ApiChange delete_ca(const ApiCall& call) { return {call.ca(), remove_ca(call.ca())}; }

ApiChange post_rollover(const ApiCall& call) {
  const Json body = call.body({"step", "emergency"});
  const std::string word = text_member(body, "step").value_or("");
  std::optional<RolloverStep> step;
  for (const RolloverStep known :
       {RolloverStep::start, RolloverStep::activate, RolloverStep::finish, RolloverStep::abort}) {
    if (name_of(known) == word) step = known;
  }
  if (!step && word != "advance")
    reject_input(in_quotes(word) + " is not a step", "use start, activate, finish, abort or advance");
  if (boolean_member(body, "emergency").value_or(false)) {
    if (step != RolloverStep::activate) reject_input("only activate has a wait to skip", "leave out emergency");
    step = RolloverStep::activate_now;
  }
  return {call.ca(), roll_keys(call.ca(), step)};
}

}  // namespace

std::vector<ApiRoute> ca_routes() {
  return {{"GET", "/cas", Role::reader, {"limit", "after", "search", "parent", "top"}, list_cas},
          {"POST", "/cas", Role::admin, {}, post_ca},
          {"GET", "/cas/{ca}", Role::reader, {}, show_ca},
          {"PATCH", "/cas/{ca}", Role::admin, {}, patch_ca},
          {"DELETE", "/cas/{ca}", Role::admin, {}, delete_ca},
          {"GET", "/cas/{ca}/rollover", Role::reader, {}, show_rollover},
          {"POST", "/cas/{ca}/rollover", Role::admin, {}, post_rollover}};
}

}  // namespace press
