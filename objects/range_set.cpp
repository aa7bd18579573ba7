#include "objects/range_set.hpp"

#include <algorithm>

namespace press {

RangeSet::RangeSet(std::vector<Range> ranges) {
  std::ranges::sort(ranges);
  for (const Range& range : ranges) {
    const bool joins = !ranges_.empty() && (range.first == 0 || range.first - 1 <= ranges_.back().last);
    if (joins) {
      ranges_.back().last = std::max(ranges_.back().last, range.last);
    } else {
      ranges_.push_back(range);
    }
  }
}

std::vector<Range>::const_iterator RangeSet::first_reaching(Uint128 number) const {
  return std::ranges::lower_bound(ranges_, number, {}, &Range::last);
}

bool RangeSet::contains(const Range& range) const {
  const auto found = first_reaching(range.last);
  return found != ranges_.end() && found->first <= range.first;
}

bool RangeSet::contains(const RangeSet& other) const {
  return std::ranges::all_of(other.ranges_, [this](const Range& range) { return contains(range); });
}

RangeSet RangeSet::operator|(const RangeSet& other) const {
  std::vector<Range> both = ranges_;
  both.insert(both.end(), other.ranges_.begin(), other.ranges_.end());
  return RangeSet{std::move(both)};
}

RangeSet RangeSet::operator&(const RangeSet& other) const {
  // Searching the larger set keeps the cost with the smaller one.
  if (other.ranges_.size() < ranges_.size()) return other & *this;
  RangeSet result;
  for (const Range& range : ranges_) {
    for (auto it = other.first_reaching(range.first); it != other.ranges_.end() && it->first <= range.last; ++it) {
      result.ranges_.push_back({std::max(range.first, it->first), std::min(range.last, it->last)});
    }
  }
  return result;
}

RangeSet RangeSet::operator-(const RangeSet& other) const {
  RangeSet result;
  for (Range rest : ranges_) {
    bool used_up = false;
    for (auto cut = other.first_reaching(rest.first); !used_up && cut != other.ranges_.end() && cut->first <= rest.last;
         ++cut) {
      if (cut->first > rest.first) result.ranges_.push_back({rest.first, cut->first - 1});
      used_up = cut->last >= rest.last;
      rest.first = cut->last + 1;
    }
    if (!used_up) result.ranges_.push_back(rest);
  }
  return result;
}

}  // namespace press
