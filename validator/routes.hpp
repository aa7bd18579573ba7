#pragma once

#include <map>
#include <span>

#include "objects/roa.hpp"
#include "support/time.hpp"

/// This header does route origin validation (RFC 6811), to preview what ROAs would do to the routes that are announced.
namespace press {

struct Route {
  Prefix prefix;
  /// The origin is absent if the path ends in an AS_SET, which no ROA can match.
  std::optional<Asn> origin;

  [[nodiscard]] std::string to_string() const;
  auto operator<=>(const Route&) const = default;
};

/// Has what one dump of a BGP table says. The routes and the prefixes are sorted.
struct RouteDump {
  std::vector<Route> routes;
  /// The dumping router's own AS or confederation originates these, and the dump does not give its number.
  std::vector<Prefix> local_prefixes;
  /// This is when the dump says that it was made.
  std::optional<Time> generated_at;
  /// These say why the dump may be incomplete.
  std::vector<std::string> doubts;
};

class RouteTable {
 public:
  void add(RouteDump dump);

  /// Returns the routes for the prefix itself and for all prefixes within it.
  [[nodiscard]] std::span<const Route> within(const Prefix& prefix) const;
  /// Does the same for the prefixes whose origin no dump gives.
  [[nodiscard]] std::span<const Prefix> local_within(const Prefix& prefix) const;
  [[nodiscard]] std::size_t size() const { return routes_.size(); }
  [[nodiscard]] const std::vector<std::string>& doubts() const { return doubts_; }

 private:
  std::vector<Route> routes_;
  std::vector<Prefix> local_prefixes_;
  std::vector<std::string> doubts_;
};

enum class RouteValidity : std::uint8_t { valid, invalid, not_found };

[[nodiscard]] std::string_view name_of(RouteValidity validity);

/// Validates routes against a set of payloads, as a router does. A payload that two CAs publish counts twice.
class OriginValidator {
 public:
  void add(const RoaPayload& payload) { payloads_.emplace(payload.block.prefix, payload); }
  void remove(const RoaPayload& payload);
  [[nodiscard]] RouteValidity validate(const Route& route) const;

 private:
  std::multimap<Prefix, RoaPayload> payloads_;
};

/// Describes what one ROA does to the routes.
struct RoaUse {
  RoaPayload payload;
  /// The ROA makes this many routes valid.
  std::size_t authorised = 0;
  /// These routes within the ROA's prefix are invalid.
  std::vector<Route> invalid;
  /// A ROA is unused if no route needs it. An AS0 ROA never is, since it is there to authorise nothing.
  bool unused = false;
  /// A loose ROA authorises more than is announced (RFC 9319 section 3).
  bool loose = false;
};

[[nodiscard]] RoaUse use_of(const RoaPayload& payload, const RouteTable& routes, const OriginValidator& validator);

}  // namespace press
