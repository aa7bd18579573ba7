#include "objects/resources.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <utility>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

bool looks_like_address(std::string_view text) {
  return text.find_first_of(":/") != std::string_view::npos || std::ranges::count(text, '.') > 1;
}

ResourceSet parse_item(std::string_view item) {
  const auto ends = split(item, '-');
  const bool is_address = looks_like_address(ends.front());
  if (ends.size() == 1) return is_address ? ResourceSet{Prefix::parse(item)} : ResourceSet{Asn::parse(item)};
  if (ends.size() > 2 || item.find('/') != std::string_view::npos) {
    reject_input(fmt::format("{} is neither a prefix nor a range", in_quotes(item)),
                 "write it like 10.0.0.0/8, 10.0.0.0-10.0.2.255 or AS64496-AS64511");
  }
  ResourceKind kind = ResourceKind::as;
  Range range;
  if (is_address) {
    const Address first = Address::parse(trim(ends[0]));
    const Address last = Address::parse(trim(ends[1]));
    if (first.family != last.family)
      reject_input(fmt::format("{} mixes IPv4 and IPv6", in_quotes(item)), "use one family");
    kind = kind_of(first.family);
    range = {first.value, last.value};
  } else {
    range = {Asn::parse(ends[0]).number(), Asn::parse(ends[1]).number()};
  }
  if (range.first > range.last)
    reject_input(fmt::format("{} runs backwards", in_quotes(item)), "put the lower end first");
  return {kind, RangeSet{{range}}};
}

std::string format_range(ResourceKind kind, const Range& range) {
  if (kind == ResourceKind::as) {
    const auto name = [](Uint128 number) { return Asn{static_cast<std::uint32_t>(number)}.to_string(); };
    return range.first == range.last ? name(range.first) : name(range.first) + "-" + name(range.last);
  }
  const Family family = kind == ResourceKind::ipv4 ? Family::ipv4 : Family::ipv6;
  if (const auto prefix = Prefix::from_range(family, range)) return prefix->to_string();
  return Address{family, range.first}.to_string() + "-" + Address{family, range.last}.to_string();
}

}  // namespace

ResourceSet ResourceSet::parse(std::string_view text) {
  // An item takes far more memory than its text, so the items of a long text are joined as they come.
  constexpr std::size_t kItemsAtOnce = 4096;
  std::vector<ResourceSet> joined;
  std::vector<ResourceSet> items;
  while (!text.empty()) {
    const std::size_t end = std::min(text.find_first_of(",\n"), text.size());
    if (const std::string_view item = trim(text.substr(0, end)); !item.empty()) items.push_back(parse_item(item));
    text.remove_prefix(std::min(end + 1, text.size()));
    if (items.size() == kItemsAtOnce) joined.push_back(union_of(std::exchange(items, {})));
  }
  std::ranges::move(joined, std::back_inserter(items));
  return union_of(items);
}

ResourceSet ResourceSet::union_of(std::span<const ResourceSet> sets) {
  ResourceSet result;
  for (std::size_t kind = 0; kind < result.sets_.size(); ++kind) {
    std::vector<Range> ranges;
    for (const ResourceSet& set : sets) std::ranges::copy(set.sets_.at(kind).ranges(), std::back_inserter(ranges));
    result.sets_.at(kind) = RangeSet{std::move(ranges)};
  }
  return result;
}

bool ResourceSet::empty() const { return std::ranges::all_of(sets_, &RangeSet::empty); }

bool ResourceSet::contains(const ResourceSet& other) const {
  return std::ranges::all_of(kResourceKinds, [&](ResourceKind kind) { return of(kind).contains(other.of(kind)); });
}

std::vector<std::string> ResourceSet::items(ResourceKind kind) const {
  std::vector<std::string> result;
  for (const Range& range : of(kind).ranges()) result.push_back(format_range(kind, range));
  return result;
}

std::vector<std::string> ResourceSet::items() const {
  std::vector<std::string> result;
  for (const ResourceKind kind : kResourceKinds) std::ranges::move(items(kind), std::back_inserter(result));
  return result;
}

std::string ResourceSet::to_string() const { return join(items(), ", "); }

std::string ResourceSet::summary() const {
  constexpr std::size_t kShown = 6;
  std::vector<std::string> shown;
  std::size_t all = 0;
  for (const ResourceKind kind : kResourceKinds) {
    const std::span ranges{of(kind).ranges()};
    all += ranges.size();
    for (const Range& range : ranges.first(std::min(ranges.size(), kShown - shown.size())))
      shown.push_back(format_range(kind, range));
  }
  if (all == 0) return "nothing";
  return all <= kShown ? join(shown, ", ") : fmt::format("{} and {} more", join(shown, ", "), all - kShown);
}

ResourceSet ResourceSet::combine(const ResourceSet& other,
                                 RangeSet (RangeSet::*operation)(const RangeSet&) const) const {
  ResourceSet result;
  for (std::size_t kind = 0; kind < sets_.size(); ++kind) {
    result.sets_.at(kind) = (sets_.at(kind).*operation)(other.sets_.at(kind));
  }
  return result;
}

ResourceSet ResourceClaim::resolve(const ResourceSet& issuer) const {
  ResourceSet result = listed;
  for (const ResourceKind kind : kResourceKinds) {
    if (inherits(kind)) result = result | ResourceSet{kind, issuer.of(kind)};
  }
  return result;
}

}  // namespace press
