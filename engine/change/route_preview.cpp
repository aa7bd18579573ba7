#include "engine/change/route_preview.hpp"

#include <fmt/core.h>

#include "ca/product_planning.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::vector<RoaPayload> roas_in(const Plan& plan, std::vector<Intent> CaChange::* list) {
  std::vector<RoaPayload> roas;
  for (const auto& [name, change] : plan.changes) {
    for (const Intent& intent : change.*list) {
      if (const auto* roa = std::get_if<RoaPayload>(&intent)) roas.push_back(*roa);
    }
  }
  return roas;
}

}  // namespace

std::vector<RoaPayload> payloads_around(const CaStore& cas, const ResourceSet& scope) {
  std::vector<RoaPayload> payloads;
  for (const CaName& name : cas.overlapping(scope)) {
    const auto authorities = authorities_of(cas.find(name));
    for (const auto& [intent, record] : cas.intents(name)) {
      if (std::holds_alternative<RoaPayload>(intent) && is_covered(intent, authorities))
        payloads.push_back(std::get<RoaPayload>(intent));
    }
  }
  return payloads;
}

RoutePreview preview_routes(const CaStore& cas, const Plan& plan, const RouteTable& routes, RoaAdvice advice,
                            const PeerPayloadChange& of_peers) {
  const bool advise_on_all = advice == RoaAdvice::on_all_roas;
  const std::vector<RoaPayload> added = roas_in(plan, &CaChange::announced);
  const std::vector<RoaPayload> removed = roas_in(plan, &CaChange::withdrawn);
  std::set<Route> affected;
  std::set<Prefix> local;
  std::vector<ResourceSet> scope;
  if (advise_on_all) scope.push_back(ResourceSet::parse("0.0.0.0/0, ::/0"));
  for (const auto* list : {&added, &removed, &of_peers.lost}) {
    for (const RoaPayload& payload : *list) {
      scope.push_back(payload.resources());
      const auto covered = routes.within(payload.block.prefix);
      affected.insert(covered.begin(), covered.end());
      std::ranges::copy(routes.local_within(payload.block.prefix), std::inserter(local, local.end()));
    }
  }

  OriginValidator before;
  std::multiset<RoaPayload> advised{added.begin(), added.end()};
  for (const RoaPayload& payload : payloads_around(cas, ResourceSet::union_of(scope))) {
    before.add(payload);
    if (advise_on_all) advised.insert(payload);
  }
  for (const RoaPayload& payload : of_peers.kept) before.add(payload);
  OriginValidator after = before;
  for (const RoaPayload& payload : of_peers.lost) before.add(payload);
  for (const RoaPayload& payload : added) after.add(payload);
  for (const RoaPayload& payload : removed) {
    after.remove(payload);
    if (advised.contains(payload)) advised.erase(advised.find(payload));
  }

  RoutePreview preview{.notes = routes.doubts()};
  if (!local.empty()) {
    preview.notes.push_back(fmt::format(
        "the route preview leaves out {} that the dumping router's own AS originates, as the dump does not give that "
        "AS; the first is {}",
        count_of(local.size(), "route"), local.begin()->to_string()));
  }
  for (const Route& route : affected) {
    const RouteChange change{route, before.validate(route), after.validate(route)};
    if (change.before != change.after) preview.changes.push_back(change);
  }
  for (auto payload = advised.begin(); payload != advised.end(); payload = advised.upper_bound(*payload)) {
    if (RoaUse use = use_of(*payload, routes, after); use.unused || use.loose) preview.advice.push_back(std::move(use));
  }
  return preview;
}

}  // namespace press
