#include "ca/key_dates.hpp"

#include <algorithm>

#include "ca/anchor.hpp"

namespace press {

void correct_key_dates(Draft& draft) {
  Ca& ca = draft.ca();
  const Time now = draft.context().now;
  const Seconds staging_period = std::max(draft.context().timing.staging,
                                          ca.settings.kind == CaKind::trust_anchor ? kAcceptancePeriod : Seconds{0});
  Time latest{};
  for (CaKey* key : ca.keys()) {
    key->created_at = std::min(key->created_at, now);
    if (key->manifest) latest = std::max(latest, key->manifest->term.validity.start);
  }
  for (auto& entry : ca.classes) {
    KeyState& state = entry.second.keys;
    if (auto* staging = std::get_if<Staging>(&state); staging != nullptr && staging->until)
      staging->until = std::min(*staging->until, now + staging_period);
    if (auto* retiring = std::get_if<Retiring>(&state)) retiring->since = std::min(retiring->since, now);
  }
  if (draft.is_premature(latest))
    draft.note(Action::renewed, "objects", "all that a wrong clock had dated up to " + format_time(latest));
}

}  // namespace press
