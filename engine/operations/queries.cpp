#include "engine/operations/queries.hpp"

#include <fmt/core.h>

#include "ca/anchor.hpp"
#include "ca/product_planning.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

std::map<std::string, Tal> tals_above(Instance& instance, const CaName& ca) {
  const CeremonyStore& ceremonies = instance.ceremonies();
  if (auto anchor = ceremonies.anchor(ca)) return std::move(anchor->tals);
  Ca top = instance.cas().get(ca);
  while (top.settings.parent) top = instance.cas().get(*top.settings.parent);
  if (const auto link = instance.links().parent(top.name, offline_parent()))
    return tals_above(instance, CaName::parse(link->parent.str()));
  if (top.settings.kind != CaKind::trust_anchor || top.classes.empty()) {
    reject_input(fmt::format("{} is not under a trust anchor of this instance", ca.str()),
                 "validators have its registry's TAL already");
  }
  return tals_of(top.classes.at(kAnchorClass).keys);
}

}  // namespace

Tal read_tal(Instance& instance, const CaName& ca, const std::string& role) {
  const auto tals = tals_above(instance, ca);
  if (!tals.contains(role))
    reject_input(fmt::format("the trust anchor has no {} key", role),
                 "a rollover has a new key until it is activated, and then an old one");
  return tals.at(role);
}

std::vector<ListedIntent> as_listed(const Intents& intents, const Ca& ca) {
  const auto authorities = authorities_of(ca);
  std::vector<ListedIntent> listed;
  for (const auto& [intent, record] : intents)
    listed.push_back({intent, record.origin, !is_covered(intent, authorities), record.comment});
  return listed;
}

std::vector<ListedIntent> list_intents(Instance& instance, const CaName& ca, std::string_view kind) {
  const Snapshot snapshot{instance};
  return as_listed(instance.cas().intents_of_kind(ca, kind), instance.cas().get(ca));
}

}  // namespace press
