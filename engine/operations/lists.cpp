#include "engine/operations/lists.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/change/route_preview.hpp"
#include "publisher/repository.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A cursor sorts as the intents do, so a page goes on at the right place even if the last intent of the page before
/// has gone.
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

std::int64_t id_before(const PageRequest& page) {
  const auto number = page.after.empty() ? INT64_MAX : parse_unsigned(page.after).value_or(UINT64_MAX);
  if (number > INT64_MAX)
    reject_input(in_quotes(page.after) + " is not a cursor", "give the `next` of the page before");
  return static_cast<std::int64_t>(number);
}

/// One entry more than the page takes shows whether another page follows.
std::size_t entries_to_read(const PageRequest& page) { return page.limit ? *page.limit + 1 : INT64_MAX; }

std::vector<CaName> candidates_for(const CaStore& cas, const Principal& principal, const CaFilter& filter) {
  if (filter.parent) return cas.children(*filter.parent);
  if (principal.cas) return {principal.cas->begin(), principal.cas->end()};
  return filter.top ? cas.without_parent() : cas.names();
}

}  // namespace

Page<CaName> page_of_names(std::vector<CaName> names, const PageRequest& page) {
  std::erase_if(names, [&](const CaName& name) { return name.str() <= page.after; });
  return cut_page(std::move(names), page, [](const CaName& name) { return name.str(); });
}

Page<CaName> search_cas(Instance& instance, const Principal& principal, const CaFilter& filter,
                        const PageRequest& page) {
  const CaStore& cas = instance.cas();
  const std::string search = to_lower(trim(filter.search));
  std::set<CaName> holders;
  Problems{}.attempt({}, [&] {
    if (!search.empty())
      std::ranges::copy(cas.overlapping(ResourceSet::parse(search)), std::inserter(holders, holders.end()));
  });
  const auto lies_below_own = [&](const CaName& name) {
    const auto above = cas.get(name).settings.parent;
    return above && principal.reaches(*above);
  };
  std::vector<CaName> names = candidates_for(cas, principal, filter);
  std::erase_if(names, [&](const CaName& name) {
    const bool found = holders.contains(name) || to_lower(name.str()).find(search) != std::string::npos;
    return !found || !principal.reaches(name) || (principal.cas && filter.top && lies_below_own(name));
  });
  std::ranges::sort(names);
  return page_of_names(std::move(names), page);
}

Page<ListedIntent> search_intents(Instance& instance, const CaName& ca, std::string_view kind, std::string_view search,
                                  const PageRequest& page) {
  std::vector<ListedIntent> intents = list_intents(instance, ca, kind);
  if (const std::string text = to_lower(trim(search)); !text.empty()) {
    std::erase_if(intents, [&](const ListedIntent& listed) {
      return to_lower(to_string(listed.intent)).find(text) == std::string::npos;
    });
  }
  const std::size_t total = intents.size();
  const auto cursor = [](const ListedIntent& listed) { return cursor_of(listed.intent); };
  intents.erase(intents.begin(), std::ranges::upper_bound(intents, page.after, {}, cursor));
  Page<ListedIntent> result = cut_page(std::move(intents), page, cursor);
  if (result.position) result.position->total = total;
  return result;
}

std::map<Intent, RoaUse> route_use_of(Instance& instance, std::span<const ListedIntent> roas,
                                      const RouteTable& routes) {
  std::vector<ResourceSet> scope;
  for (const ListedIntent& listed : roas) scope.push_back(resources_of(listed.intent));
  OriginValidator validator;
  for (const RoaPayload& payload : payloads_around(instance.cas(), ResourceSet::union_of(scope)))
    validator.add(payload);
  std::map<Intent, RoaUse> uses;
  for (const ListedIntent& listed : roas) {
    if (!listed.dormant) uses.emplace(listed.intent, use_of(std::get<RoaPayload>(listed.intent), routes, validator));
  }
  return uses;
}

Page<HistoryEntry> read_history(Instance& instance, const Principal& principal, const std::optional<CaName>& ca,
                                std::optional<std::size_t> latest, const PageRequest& page) {
  auto entries = instance.history().list(
      {.cas = ca ? std::set{*ca} : principal.cas,
       .present_life_only = principal.cas.has_value(),
       .limit = static_cast<std::int64_t>(std::min(entries_to_read(page), latest.value_or(SIZE_MAX))),
       .before_id = id_before(page)});
  if (page.limit) std::ranges::reverse(entries);
  return cut_page(std::move(entries), page, [](const HistoryEntry& entry) { return std::to_string(entry.id); });
}

Page<RrdpSerial> read_publications(Instance& instance, const PageRequest& page) {
  return cut_page(instance.repository().rrdp_log().announced_before(id_before(page), entries_to_read(page)), page,
                  [](const RrdpSerial& serial) { return std::to_string(serial.id); });
}

}  // namespace press
