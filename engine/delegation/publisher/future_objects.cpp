#include "engine/delegation/publisher/future_objects.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>

#include "ca/timing.hpp"
#include "naming/uri.hpp"
#include "objects/object_time.hpp"

namespace press {

std::optional<Problem> withhold_future_objects(publication::Update& update, Time now) {
  std::set<std::string> withheld;
  Time latest{};
  for (const publication::Element& element : update.elements) {
    // Nothing that a manifest lists was signed after it.
    if (!element.content || !element.uri.ends_with(".mft")) continue;
    const Time start = object_time(element.uri, *element.content).value_or(now);
    if (start <= now + kLongestWait) continue;
    withheld.insert(directory_part(element.uri));
    latest = std::max(latest, start);
  }
  if (withheld.empty()) return std::nullopt;
  std::erase_if(update.elements, [&](const auto& element) { return withheld.contains(directory_part(element.uri)); });
  return Problem{ProblemCode{"clock_wrong"},
                 fmt::format("the clock says {}, so a manifest that is dated {} was not sent", format_time(now),
                             format_time(latest)),
                 "correct the clock; if it is right, " + the_operation("renew") + " with " +
                     the_option("clock_is_right") + " replaces that manifest"};
}

}  // namespace press
