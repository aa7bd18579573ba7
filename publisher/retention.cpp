#include "publisher/retention.hpp"

#include <algorithm>

namespace press {

Time Retention::cutoff(std::vector<Retired> retired, std::uint64_t capacity, Time now) const {
  Time result = now - period;
  std::ranges::sort(retired, std::ranges::greater{}, &Retired::since);
  std::uint64_t kept = 0;
  for (const Retired& item : retired) {
    kept += item.size;
    if (kept > budget.value_or(capacity / 4)) {
      result = std::max(result, item.since);
      break;
    }
  }
  return std::min(result, now - kShortest);
}

}  // namespace press
