#include "publisher/write_out.hpp"

namespace press {

void WriteOut::absorb(const WriteOut& later) {
  // This names every member, so that one which is added cannot be forgotten here.
  const auto& [later_published, later_recreated, later_shown, later_purged, later_problems] = later;
  published = published || later_published;
  recreated = recreated || later_recreated;
  if (later_shown) shown = later_shown;
  purged += later_purged;
  problems.insert(problems.end(), later_problems.begin(), later_problems.end());
}

}  // namespace press
