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

class RouteTable {
 public:
  /// The dumps of both families have about 40 MB.
  static constexpr std::uint64_t kLargestDump = 500'000'000;

  /// Adds the routes of a RIS whois dump, plain or gzip, that at least `min_peers` saw. Throws an input error for a
  /// dump that is empty, garbled or cut off, since a preview from it would give false comfort.
  void add_dump(Bytes dump, std::uint64_t min_peers);

  /// Returns the routes for the prefix itself and for all prefixes within it.
  [[nodiscard]] std::span<const Route> within(const Prefix& prefix) const;
  [[nodiscard]] std::size_t size() const { return routes_.size(); }
  /// Returns when the oldest of the dumps says that it was generated, if any says so.
  [[nodiscard]] std::optional<Time> generated_at() const { return generated_at_; }

 private:
  std::vector<Route> routes_;
  std::optional<Time> generated_at_;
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
