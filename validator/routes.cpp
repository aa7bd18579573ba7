#include "validator/routes.hpp"

#include <algorithm>
#include <array>
#include <functional>

namespace press {
namespace {

bool matches(const RoaPayload& payload, const Route& route) {
  return route.origin == payload.asn && payload.asn != Asn{0} && route.prefix.length() <= payload.block.max_length;
}

template <class Entry, class PrefixOf>
std::span<const Entry> entries_within(const std::vector<Entry>& sorted, const Prefix& prefix, PrefixOf prefix_of) {
  const auto first = std::ranges::lower_bound(sorted, prefix, {}, prefix_of);
  const auto is_within = [&](const Prefix& other) {
    return other.family() == prefix.family() && other.range().first <= prefix.range().last;
  };
  return {first, std::ranges::partition_point(first, sorted.end(), is_within, prefix_of)};
}

}  // namespace

std::string Route::to_string() const {
  return prefix.to_string() + " from " + (origin ? origin->to_string() : "an AS_SET");
}

void RouteTable::add(RouteDump dump) {
  const auto join = [](auto& all, auto more) {
    const auto known = static_cast<std::ptrdiff_t>(all.size());
    if (all.empty()) {
      all = std::move(more);
    } else {
      all.insert(all.end(), more.begin(), more.end());
    }
    std::ranges::inplace_merge(all, all.begin() + known);
    all.erase(std::ranges::unique(all).begin(), all.end());
  };
  join(routes_, std::move(dump.routes));
  join(local_prefixes_, std::move(dump.local_prefixes));
  std::ranges::move(dump.doubts, std::back_inserter(doubts_));
}

std::span<const Prefix> RouteTable::local_within(const Prefix& prefix) const {
  return entries_within(local_prefixes_, prefix, std::identity{});
}

std::span<const Route> RouteTable::within(const Prefix& prefix) const {
  return entries_within(routes_, prefix, &Route::prefix);
}

std::string_view name_of(RouteValidity validity) {
  constexpr std::array kNames{"valid", "invalid", "not_found"};
  return kNames.at(static_cast<std::size_t>(validity));
}

void OriginValidator::remove(const RoaPayload& payload) {
  const auto [first, last] = payloads_.equal_range(payload.block.prefix);
  const auto found = std::find_if(first, last, [&](const auto& entry) { return entry.second == payload; });
  if (found != last) payloads_.erase(found);
}

RouteValidity OriginValidator::validate(const Route& route) const {
  RouteValidity result = RouteValidity::not_found;
  for (unsigned length = 0; length <= route.prefix.length(); ++length) {
    for (auto [it, end] = payloads_.equal_range(route.prefix.shortened(length)); it != end; ++it) {
      if (matches(it->second, route)) return RouteValidity::valid;
      result = RouteValidity::invalid;
    }
  }
  return result;
}

RoaUse use_of(const RoaPayload& payload, const RouteTable& routes, const OriginValidator& validator) {
  RoaUse use{payload};
  for (const Route& route : routes.within(payload.block.prefix)) {
    if (matches(payload, route)) {
      ++use.authorised;
    } else if (validator.validate(route) == RouteValidity::invalid) {
      use.invalid.push_back(route);
    }
  }
  const unsigned levels = payload.block.max_length - payload.block.prefix.length() + 1;
  use.unused = use.authorised == 0 && payload.asn != Asn{0};
  use.loose = use.authorised > 0 && use.authorised < low_bits(levels);
  return use;
}

}  // namespace press
