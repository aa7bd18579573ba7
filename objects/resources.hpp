#pragma once

#include <array>
#include <bitset>
#include <span>

#include "objects/asn.hpp"
#include "objects/prefix.hpp"

namespace press {

// This header defines the resources that a CA holds, and what a certificate claims of them.

enum class ResourceKind : std::uint8_t { ipv4, ipv6, as };

inline constexpr std::array kResourceKinds{ResourceKind::ipv4, ResourceKind::ipv6, ResourceKind::as};

[[nodiscard]] constexpr ResourceKind kind_of(Family family) {
  return family == Family::ipv4 ? ResourceKind::ipv4 : ResourceKind::ipv6;
}

/// A resource set contains IPv4 addresses, IPv6 addresses and AS numbers.
class ResourceSet {
 public:
  ResourceSet() = default;
  ResourceSet(ResourceKind kind, RangeSet numbers) { sets_.at(static_cast<std::size_t>(kind)) = std::move(numbers); }
  explicit ResourceSet(const Prefix& prefix) : ResourceSet(kind_of(prefix.family()), RangeSet{{prefix.range()}}) {}
  explicit ResourceSet(Asn asn) : ResourceSet(ResourceKind::as, RangeSet{{{asn.number(), asn.number()}}}) {}

  /// Parses prefixes, address ranges, AS numbers and AS ranges, separated by commas.
  [[nodiscard]] static ResourceSet parse(std::string_view text);
  [[nodiscard]] static ResourceSet union_of(std::span<const ResourceSet> sets);

  [[nodiscard]] const RangeSet& of(ResourceKind kind) const { return sets_.at(static_cast<std::size_t>(kind)); }
  [[nodiscard]] bool empty() const;
  [[nodiscard]] bool contains(const ResourceSet& other) const;

  /// Returns the shortest spelling of each range, in order.
  [[nodiscard]] std::vector<std::string> items(ResourceKind kind) const;
  [[nodiscard]] std::vector<std::string> items() const;
  /// Returns the form that parse() reads.
  [[nodiscard]] std::string to_string() const;
  /// Returns the first few items, for a message.
  [[nodiscard]] std::string summary() const;

  [[nodiscard]] ResourceSet operator|(const ResourceSet& other) const { return combine(other, &RangeSet::operator|); }
  [[nodiscard]] ResourceSet operator&(const ResourceSet& other) const { return combine(other, &RangeSet::operator&); }
  [[nodiscard]] ResourceSet operator-(const ResourceSet& other) const { return combine(other, &RangeSet::operator-); }
  bool operator==(const ResourceSet&) const = default;

 private:
  [[nodiscard]] ResourceSet combine(const ResourceSet& other,
                                    RangeSet (RangeSet::*operation)(const RangeSet&) const) const;

  std::array<RangeSet, 3> sets_;
};

/// A claim is what a certificate says of resources: each kind is listed, inherited or absent (RFC 3779
/// section 2.2.3.5).
struct ResourceClaim {
  ResourceSet listed;
  std::bitset<3> inherited;

  [[nodiscard]] static ResourceClaim inherit_all() { return {.inherited = 0b111}; }

  [[nodiscard]] bool inherits(ResourceKind kind) const { return inherited.test(static_cast<std::size_t>(kind)); }
  void inherit(ResourceKind kind) { inherited.set(static_cast<std::size_t>(kind)); }
  [[nodiscard]] bool mentions(ResourceKind kind) const { return inherits(kind) || !listed.of(kind).empty(); }
  [[nodiscard]] bool mentions_addresses() const { return mentions(ResourceKind::ipv4) || mentions(ResourceKind::ipv6); }
  [[nodiscard]] bool only_inherits() const { return listed.empty(); }
  /// Returns the resources that the subject holds if its issuer holds `issuer`.
  [[nodiscard]] ResourceSet resolve(const ResourceSet& issuer) const;

  bool operator==(const ResourceClaim&) const = default;
};

}  // namespace press
