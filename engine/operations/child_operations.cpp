#include "engine/operations/child_operations.hpp"

#include <fmt/core.h>

#include "ca/child_size.hpp"
#include "ca/edit_rules.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Ca top_of(const CaStore& cas, Ca ca) {
  while (ca.settings.parent) ca = cas.get(*ca.settings.parent);
  return ca;
}

/// A child that is too large already may still get a new identity, and lose resources.
void require_fit_for_messages(const Ca& ca, const std::optional<ResourceSet>& former, const Child& child) {
  auto problem = too_large_for_messages(ca, child.name, child.entitlement);
  if (!problem || (former && former->contains(child.entitlement) && too_large_for_messages(ca, child.name, *former)))
    return;
  throw Error{ErrorKind::bad_input, std::move(*problem)};
}

/// `former` is the entitlement of a child that exists.
ChangeRequest request_for_child(Instance& instance, const CaName& name, const std::optional<ResourceSet>& former,
                                Child child) {
  const Ca ca = instance.cas().get(name);
  ChangeRequest request{.named = {.peers = {child.name}}};
  if (const ResourceSet excess = child.entitlement - former.value_or(ResourceSet{}) - ca.held(); !excess.empty()) {
    const std::string cause =
        fmt::format("{} is given {}, which {} does not hold", child.name.str(), excess.summary(), name.str());
    const Ca top = top_of(instance.cas(), ca);
    const bool is_remote = top.settings.kind == CaKind::remote;
    // Remote parents may yet give more, and a slip costs nothing while the child has nothing to lose.
    if (!is_remote || (former && !top.held().empty())) {
      reject_input(ProblemCode{"resources_not_held"}, cause,
                   is_remote ? advice_on_resources(ca, top, excess)
                             : Remedy{"take it out, or add it to the resources of " + name.str()},
                   PeerId::child(name, child.name).subject());
    }
    request.notes.push_back(cause + " at present");
  }
  require_fit_for_messages(ca, former, child);
  const CaName child_name = child.name;
  request.edits[name].children.emplace(child_name, ChildEdit{std::move(child)});
  return request;
}

}  // namespace

ChangeBuilder add_child(CaName ca, Child child) {
  return [ca = std::move(ca), child = std::move(child)](Instance& instance, Time /*now*/) {
    const auto existing = instance.cas().delegated_child(ca, child.name);
    if (!existing) return request_for_child(instance, ca, std::nullopt, child);
    if (existing->identity != child.identity || existing->entitlement != child.entitlement) {
      refuse(ProblemCode{"name_taken"},
             fmt::format("{} has a child named {} already, with another identity or other resources", ca.str(),
                         child.name.str()),
             "change it with " + the_operation("child update") + ", or choose another name",
             PeerId::child(ca, child.name).subject());
    }
    return ChangeRequest{};
  };
}

ChangeBuilder update_child(CaName ca, CaName name, ChildUpdate update) {
  return [ca = std::move(ca), name = std::move(name), update = std::move(update)](Instance& instance, Time /*now*/) {
    Child child = get_child(instance, ca, name);
    if (update.entitlement && instance.settings().offline) {
      refuse(ProblemCode{"wrong_side"}, "an offline anchor's children are resized in a ceremony",
             "on the online side, give " + the_operation("anchor request") + " the list with --resources");
    }
    const ResourceSet former = child.entitlement;
    // Whoever holds the new identity has not vouched for keys that are no longer certified.
    if (update.identity && update.identity->key != child.identity.key)
      std::erase_if(child.keys, [](const auto& entry) { return entry.second.suspended.has_value(); });
    child.identity = update.identity.value_or(child.identity);
    child.entitlement = update.entitlement.value_or(former);
    return request_for_child(instance, ca, former, std::move(child));
  };
}

ChangeBuilder remove_child(CaName ca, CaName name) {
  return [ca = std::move(ca), name = std::move(name)](Instance& instance, Time /*now*/) {
    ChangeRequest request{.named = {.peers = {name}}};
    if (instance.cas().delegated_child(instance.cas().get(ca).name, name)) {
      request.edits[ca].children.emplace(name, ChildEdit{});
    } else {
      request.notes.push_back(fmt::format(
          "{} has no delegated child named {}, so nothing was revoked; check the spelling", ca.str(), name.str()));
    }
    return request;
  };
}

}  // namespace press
