#include "engine/input/route_collector.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/error.hpp"

namespace press {
namespace {

/// An MRT table can have no more peers (RFC 6396 section 4.3.1).
constexpr std::size_t kMostDumpPeers = 65'535;
constexpr std::uint64_t kEnoughPeers = UINT32_MAX;

}  // namespace

Prefix announced_prefix(const Address& address, std::uint64_t length) {
  const auto host = Prefix::from_range(address.family, {address.value, address.value});
  if (!host || length > host->length())
    reject_input(fmt::format("a prefix has the impossible length {}", length), "fetch the dump again");
  return host->shortened(static_cast<unsigned>(length));
}

void RouteCollector::add(const Route& route, std::optional<std::uint64_t> peers) {
  ++sightings_;
  if (peers.value_or(min_peers_) >= min_peers_) keep({route, false, kEnoughPeers});
}

void RouteCollector::add_path(const Prefix& prefix, PathEnd end, std::string_view peer_address, Asn peer_as) {
  ++sightings_;
  if (prefix_ != prefix || paths_.size() >= kMostDumpPeers) close_prefix();
  prefix_ = prefix;
  std::optional<Asn> origin;
  if (end.kind == PathEnd::Kind::sequence) origin = end.last;
  // Only an internal peer sends an empty path, so its AS is the router's own. Routers list themselves as AS0.
  if (end.kind == PathEnd::Kind::empty && peer_as != Asn{0}) origin = peer_as;
  const std::size_t peer = std::hash<std::string_view>{}(peer_address) ^ peer_as.number();
  paths_.emplace(origin, !origin && end.kind != PathEnd::Kind::set, peer);
  if (peers_.size() < std::min<std::uint64_t>(min_peers_, kMostDumpPeers)) peers_.insert(peer);
}

void RouteCollector::date(Time time) { dump_.generated_at = std::min(dump_.generated_at.value_or(time), time); }

void RouteCollector::close_prefix() {
  if (!prefix_) return;
  for (const auto& [origin, is_local, peer] : paths_) keep({{*prefix_, origin}, is_local, 1});
  paths_.clear();
}

void RouteCollector::keep(const Counted& counted) {
  if (!counted_.empty() && counted_.back().route == counted.route && counted_.back().is_local == counted.is_local) {
    counted_.back().peers = std::min(counted_.back().peers + counted.peers, kEnoughPeers);
    return;
  }
  if (counted_.size() >= merge_at_) {
    merge();
    merge_at_ = std::min(2 * counted_.size(), kMostRoutes + (kMostRoutes / 4)) + 4096;
    counted_.reserve(merge_at_);
  }
  counted_.push_back(counted);
}

void RouteCollector::merge() {
  const auto key = [](const Counted& counted) { return std::tie(counted.route, counted.is_local); };
  if (!std::ranges::is_sorted(counted_, {}, key)) std::ranges::sort(counted_, {}, key);
  auto end = counted_.begin();
  for (const Counted& counted : counted_) {
    if (end != counted_.begin() && key(end[-1]) == key(counted)) {
      end[-1].peers = std::min(end[-1].peers + counted.peers, kEnoughPeers);
    } else {
      *end++ = counted;
    }
  }
  counted_.erase(end, counted_.end());
  if (counted_.size() > kMostRoutes)
    reject_input("it has more than the limit of 4,000,000 routes", "check that it is the right file");
}

RouteDump RouteCollector::finish() {
  if (sightings_ == 0) reject_input("it has no routes", kRouteDumpRemedy);
  close_prefix();
  merge();
  // A router with fewer peers than are asked for would be left without any route.
  const std::uint64_t needed = peers_.size() < min_peers_ ? 1 : min_peers_;
  dump_.routes.reserve(counted_.size());
  for (const Counted& counted : counted_) {
    if (counted.is_local) {
      dump_.local_prefixes.push_back(counted.route.prefix);
    } else if (counted.peers >= needed) {
      dump_.routes.push_back(counted.route);
    }
  }
  return std::move(dump_);
}

}  // namespace press
