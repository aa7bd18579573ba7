#pragma once

#include <set>

#include "validator/routes.hpp"

namespace press {

// This header gathers the routes that the readers of dumps find, and counts the peers that saw each.

/// Errors about a file that is no dump have this remedy.
constexpr const char* kRouteDumpRemedy =
    "give a RIS whois dump, a table of bgp.tools, the output of bgpdump, or an MRT table";

/// Says how an AS path ends, which decides the origin of its route (RFC 6811 section 2).
struct PathEnd {
  enum class Kind : std::uint8_t { empty, sequence, set, confederation };

  Kind kind = Kind::empty;
  /// This is the last AS of a sequence.
  Asn last{0};
};

/// Returns the prefix of that length around an address, since BGP ignores the bits after it (RFC 4271 section 4.3).
[[nodiscard]] Prefix announced_prefix(const Address& address, std::uint64_t length);

class RouteCollector {
 public:
  /// The tables of both families have some 1,300,000 routes.
  static constexpr std::size_t kMostRoutes = 4'000'000;

  explicit RouteCollector(std::uint64_t min_peers) : min_peers_(min_peers) {}

  /// Adds a route of a dump that has counted the peers itself, or that does not say how many there were.
  void add(const Route& route, std::optional<std::uint64_t> peers);
  /// Adds the path that one peer has for a prefix. `peer_address` only tells peers apart.
  void add_path(const Prefix& prefix, PathEnd end, std::string_view peer_address, Asn peer_as);
  /// Notes when the dump says that it was made. The earliest time counts.
  void date(Time time);
  void doubt(std::string_view reason) { dump_.doubts.emplace_back(reason); }

  /// Returns how many routes and paths were given, whether they were kept or not.
  [[nodiscard]] std::uint64_t sightings() const { return sightings_; }
  /// Throws an input error if there were none.
  [[nodiscard]] RouteDump finish();

 private:
  struct Counted {
    Route route;
    /// A route without an origin is one of the router's own, and not one of an AS_SET.
    bool is_local;
    std::uint64_t peers;
  };

  void close_prefix();
  void keep(const Counted& counted);
  void merge();

  std::uint64_t min_peers_;
  std::uint64_t sightings_ = 0;
  /// These are the distinct origins and peers of the prefix that is being read. Dumps list its paths together.
  std::optional<Prefix> prefix_;
  std::set<std::tuple<std::optional<Asn>, bool, std::size_t>> paths_;
  std::set<std::size_t> peers_;
  std::vector<Counted> counted_;
  std::size_t merge_at_ = 0;
  RouteDump dump_;
};

}  // namespace press
