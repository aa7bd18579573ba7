#include "engine/catalog/catalog.hpp"
#include "engine/configuration/hsm_reader.hpp"

namespace press {
namespace {

/// The outer value is absent if the setting stays, and the inner one if it goes back to the instance's.
using Setting = std::optional<std::optional<std::string>>;

/// Carries the settings of a CA that a request names.
struct CaUpdate {
  std::optional<CaName> parent;
  std::optional<ResourceSet> resources;
  std::optional<bool> group_roas;
  Setting rollover_every;
  Setting key_store;

  void apply(const Settings& instance, CaSettings& settings) const {
    if (parent) settings.place_under(*parent);
    settings.entitlement = resources.value_or(settings.entitlement);
    settings.group_roas = group_roas.value_or(settings.group_roas);
    if (rollover_every) {
      const auto& text = *rollover_every;
      settings.rollover_every = text ? std::optional{parse_rollover_interval(*text, instance.timing)} : std::nullopt;
    }
    if (key_store) {
      const auto& text = *key_store;
      settings.key_store = text ? std::optional{parse_key_store(*text, instance.key_stores)} : std::nullopt;
    }
  }
};

ChangeBuilder add_ca(const CaName& name, bool is_trust_anchor, const std::optional<CaName>& parent,
                     const std::optional<ResourceSet>& resources, std::optional<bool> group_roas,
                     const Setting& rollover_every, const Setting& key_store) {
  if (is_trust_anchor == parent.has_value())
    reject_input(name.str() + " must be either a trust anchor or have a parent", "give one of parent and trustAnchor");
  return [name, update = CaUpdate{parent, resources, group_roas, rollover_every, key_store}](Instance& instance,
                                                                                             Time now) {
    CaSettings settings{.kind = CaKind::trust_anchor, .directory = name};
    update.apply(instance.settings(), settings);
    return create_ca(name, settings)(instance, now);
  };
}

ChangeBuilder update_ca(const CaName& ca, const std::optional<CaName>& parent,
                        const std::optional<ResourceSet>& resources, std::optional<bool> group_roas,
                        const Setting& rollover_every, const Setting& key_store) {
  return
      [ca, update = CaUpdate{parent, resources, group_roas, rollover_every, key_store}](Instance& instance, Time now) {
        return change_ca(ca, [&](CaSettings& settings) { update.apply(instance.settings(), settings); })(instance, now);
      };
}

CaEntry entry_for(Call& call, CaStatus status) {
  const auto children = call.instance().cas().children(status.ca.name);
  const auto reached = std::ranges::count_if(children, [&](const CaName& it) { return call.principal().reaches(it); });
  return {std::move(status), static_cast<std::size_t>(reached)};
}

Page<CaEntry> list_cas(Call& call, std::optional<std::size_t> limit, const std::string& after,
                       const std::string& search, const std::string& parent, bool top) {
  const Snapshot snapshot{call.instance()};
  const CaFilter filter{search, parent.empty() ? std::nullopt : std::optional{CaName::parse(parent)}, top};
  const Page<CaName> names = search_cas(call.instance(), call.principal(), filter, {limit, after});
  Page<CaEntry> page{.position = names.position};
  for (CaStatus& status : read_ca_status(call.instance(), names.entries).cas)
    page.entries.push_back(entry_for(call, std::move(status)));
  return page;
}

}  // namespace

void define_ca_operations(Catalog& catalog) {
  const auto parent = optional(kName, "parent", "", "A CA of this instance, or `remote`");
  const auto resources = optional(kResources, "resources", "",
                                  "Prefixes, address ranges, AS numbers and AS ranges: all that the CA is to hold");
  const auto group_roas = optional(kFlag, "groupRoas", "", "Issue one ROA for each origin AS");
  const auto rollover_every =
      optional(kTextOrNull, "rolloverEvery", "", "A duration or `never`; null for the instance's setting");
  const auto key_store =
      optional(kTextOrNull, "keyStore", "",
               "Where its next keys are made: `software` or an HSM's name; null for the instance's setting");

  catalog.add(define({.name = "ca list",
                      .summary = "List the CAs, by name",
                      .role = Role::reader,
                      .scope = Scope::reachable,
                      .effect = Effect::read,
                      .routes = {{"GET", "/cas", "listCas", "CaPage"}}},
                     list_cas, page_limit(), page_after(),
                     defaulted(kText, "search", "", "Part of a name, or a prefix or AS number that the CA has"),
                     defaulted(kText, "parent", "", "Only this CA's children"),
                     flag("top", "", "Only CAs with none above them that the caller reaches")));

  catalog.add(define(
      {.name = "ca show",
       .summary = "Show one CA",
       .role = Role::reader,
       .scope = Scope::ca,
       .effect = Effect::read,
       .routes = {{"GET", "/cas/{ca}", "showCa", "Ca"}}},
      [](Call& call, const CaName& ca) { return entry_for(call, read_one_ca_status(call.instance(), ca)); }, the_ca()));

  catalog.add(define({.name = "ca add",
                      .summary = "Create a CA",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::change,
                      .routes = {{"POST", "/cas", "createCa"}}},
                     add_ca, required(kName, "name", "", "Its name, and its directory"),
                     flag("trustAnchor", "", "It certifies itself, and has no parent"), parent, resources, group_roas,
                     rollover_every, key_store));

  catalog.add(define({.name = "ca update",
                      .summary = "Resize a CA, or change its settings",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"PATCH", "/cas/{ca}", "changeCa"}}},
                     update_ca, the_ca(), parent, resources, group_roas, rollover_every, key_store));

  catalog.add(define({.name = "ca remove",
                      .summary = "Remove a CA, with all that it has published",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"DELETE", "/cas/{ca}", "removeCa"}}},
                     remove_ca, the_ca()));
}

}  // namespace press
