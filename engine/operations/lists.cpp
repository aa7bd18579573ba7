#include "engine/operations/lists.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/product_planning.hpp"
#include "publisher/publisher_store.hpp"
#include "publisher/repository.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A cursor sorts as the intents do, so a page goes on at the right place even if the last intent of the page before
/// has gone.
std::string cursor_of(const Intent& intent) {
  return std::visit(Overloaded{[](const RoaPayload& roa) { return sort_key_of(roa); },
                               [](const Aspa& aspa) { return fmt::format("{:08x}", aspa.customer.number()); },
                               [](const RouterKey& router) {
                                 return fmt::format("{:08x}{}", router.asn.number(), router.key.id().hex());
                               }},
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

/// PostgreSQL takes only valid text, and no cursor of ours has anything but printable ASCII.
std::string_view text_cursor(const PageRequest& page) {
  if (!std::ranges::all_of(page.after, [](char c) { return c >= ' ' && c <= '~'; }))
    reject_input(in_quotes(page.after) + " is not a cursor", "give the `next` of the page before");
  return page.after;
}

/// `names` must be sorted.
Page<CaName> page_of_names(std::vector<CaName> names, const PageRequest& page) {
  std::erase_if(names, [&](const CaName& name) { return name.str() <= page.after; });
  return cut_page(std::move(names), page, [](const CaName& name) { return name.str(); });
}

Page<ListedIntent> page_of_roas(const CaStore& cas, const Ca& ca, const PageRequest& page) {
  Page<ListedIntent> result = cut_page(as_listed(cas.roas_after(ca.name, text_cursor(page), entries_to_read(page)), ca),
                                       page, [](const ListedIntent& listed) { return cursor_of(listed.intent); });
  if (result.position) result.position->total = cas.roa_index().count(ca);
  return result;
}

/// The ROAs that bear on the routes within some prefixes are those within them, and those that cover them.
class NearbyRoas {
 public:
  /// The ROAs must come in their order.
  explicit NearbyRoas(std::span<const ListedIntent> roas) {
    for (const ListedIntent& listed : roas) {
      const Prefix& prefix = std::get<RoaPayload>(listed.intent).block.prefix;
      const bool is_inside = !outermost_.empty() && outermost_.back().length() <= prefix.length() &&
                             prefix.shortened(outermost_.back().length()) == outermost_.back();
      if (!is_inside) outermost_.push_back(prefix);
    }
    for (const Prefix& prefix : outermost_) {
      for (unsigned length = prefix.length(); length > 0 && covering_.insert(prefix.shortened(length - 1)).second;)
        --length;
    }
  }

  [[nodiscard]] ResourceSet scope() const {
    const std::vector<ResourceSet> parts(outermost_.begin(), outermost_.end());
    return ResourceSet::union_of(parts);
  }

  /// Returns all of the CA's ROAs if that is less work.
  [[nodiscard]] std::set<RoaPayload> of(const CaStore& cas, const Ca& ca) const {
    std::set<RoaPayload> found;
    const RoaIndex index = cas.roa_index();
    if (std::cmp_less(ca.tally.roas, outermost_.size() + covering_.size()) || !index.is_complete(ca.name)) {
      for (const auto& entry : cas.intents_of_kind(ca.name, "roa")) found.insert(std::get<RoaPayload>(entry.first));
      return found;
    }
    for (const Prefix& prefix : outermost_) index.find(ca.name, prefix, true, found);
    for (const Prefix& prefix : covering_) index.find(ca.name, prefix, false, found);
    return found;
  }

 private:
  std::vector<Prefix> outermost_;
  std::set<Prefix> covering_;
};

}  // namespace

Page<CaName> page_of_delegated_children(Instance& instance, const CaName& ca, const PageRequest& page) {
  const CaStore& cas = instance.cas();
  return page_of_names(cas.lists().delegated_children(cas.get(ca).name, text_cursor(page), entries_to_read(page)),
                       page);
}

Page<CaName> page_of_publishers(Instance& instance, const PageRequest& page) {
  return page_of_names(instance.publishers().names_after(text_cursor(page), entries_to_read(page)), page);
}

Page<CaName> search_cas(Instance& instance, const Principal& principal, const CaFilter& filter,
                        const PageRequest& page) {
  const CaStore& cas = instance.cas();
  const std::string search = to_lower(trim(filter.search));
  if (search.empty() && !principal.cas && (filter.parent || !filter.top)) {
    const std::string_view after = text_cursor(page);
    return page_of_names(filter.parent ? cas.lists().children(*filter.parent, after, entries_to_read(page))
                                       : cas.lists().names(after, entries_to_read(page)),
                         page);
  }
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
  if (kind == "roa" && page.limit && trim(search).empty() && instance.cas().roa_index().is_complete(ca))
    return page_of_roas(instance.cas(), instance.cas().get(ca), page);
  std::vector<ListedIntent> intents = list_intents(instance, ca, kind);
  if (const std::string text = to_lower(trim(search)); !text.empty()) {
    std::erase_if(intents, [&](const ListedIntent& listed) {
      return to_lower(to_string(listed.intent)).find(text) == std::string::npos &&
             to_lower(listed.comment.str()).find(text) == std::string::npos;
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
  const CaStore& cas = instance.cas();
  const NearbyRoas nearby{roas};
  OriginValidator validator;
  for (const CaName& name : cas.overlapping(nearby.scope())) {
    const Ca ca = cas.get(name);
    const auto authorities = authorities_of(ca);
    for (const RoaPayload& payload : nearby.of(cas, ca)) {
      if (is_covered(payload, authorities)) validator.add(payload);
    }
  }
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
