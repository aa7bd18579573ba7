#pragma once

#include <compare>
#include <vector>

namespace press {

using Uint128 = __uint128_t;

/// A range includes both of its ends.
struct Range {
  Uint128 first = 0;
  Uint128 last = 0;

  auto operator<=>(const Range&) const = default;
};

/// A RangeSet is a set of numbers, kept as sorted ranges that neither overlap nor touch (RFC 3779 section 2.2.3.6).
class RangeSet {
 public:
  RangeSet() = default;
  /// Takes ranges in any order.
  explicit RangeSet(std::vector<Range> ranges);

  [[nodiscard]] const std::vector<Range>& ranges() const { return ranges_; }
  [[nodiscard]] bool empty() const { return ranges_.empty(); }
  [[nodiscard]] bool contains(const Range& range) const;
  [[nodiscard]] bool contains(const RangeSet& other) const;

  [[nodiscard]] RangeSet operator|(const RangeSet& other) const;
  [[nodiscard]] RangeSet operator&(const RangeSet& other) const;
  [[nodiscard]] RangeSet operator-(const RangeSet& other) const;
  bool operator==(const RangeSet&) const = default;

 private:
  [[nodiscard]] std::vector<Range>::const_iterator first_reaching(Uint128 number) const;

  std::vector<Range> ranges_;
};

}  // namespace press
