#pragma once

#include <map>
#include <span>

#include "objects/roa.hpp"

/// Route origin validation (RFC 6811), to preview what ROAs would do to the routes that are announced.
namespace press {

struct Route {
  Prefix prefix;
  /// Absent if the path ends in an AS_SET, which no ROA can match.
  std::optional<Asn> origin;

  [[nodiscard]] std::string to_string() const;
  auto operator<=>(const Route&) const = default;
};

class RouteTable {
 public:
  /// The dumps of both families have about 40 MB.
  static constexpr std::uint64_t kLargestDump = 500'000'000;

  /// Adds the routes of a RIS whois dump, plain or gzip, that at least `min_peers` saw. Throws an input error for a
  /// dump that is empty, garbled or cut off, since a preview from it would give false comfort.
  void add_dump(Bytes dump, std::uint64_t min_peers);

  /// Those for the prefix itself and all within it.
  [[nodiscard]] std::span<const Route> within(const Prefix& prefix) const;
  [[nodiscard]] std::size_t size() const { return routes_.size(); }

 private:
  std::vector<Route> routes_;
};

enum class RouteValidity : std::uint8_t { valid, invalid, not_found };

[[nodiscard]] std::string_view name_of(RouteValidity validity);

/// Payloads, as a router holds them. One that two CAs publish counts twice.
class OriginValidator {
 public:
  void add(const RoaPayload& payload) { payloads_.emplace(payload.block.prefix, payload); }
  void remove(const RoaPayload& payload);
  [[nodiscard]] RouteValidity validate(const Route& route) const;

 private:
  std::multimap<Prefix, RoaPayload> payloads_;
};

/// What one ROA does to the routes.
struct RoaUse {
  RoaPayload payload;
  /// The routes that it makes valid.
  std::size_t authorised = 0;
  /// The routes within its prefix that are invalid.
  std::vector<Route> invalid;
  /// No route needs it. Never said of AS0, which is there to authorise nothing.
  bool unused = false;
  /// It authorises more than is announced (RFC 9319 section 3).
  bool loose = false;
};

[[nodiscard]] RoaUse use_of(const RoaPayload& payload, const RouteTable& routes, const OriginValidator& validator);

}  // namespace press
