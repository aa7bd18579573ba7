#pragma once

#include "ca/draft.hpp"

namespace press {

/// Brings back the dates that a clock which was ahead gave to a CA's keys, so that no step of a rollover waits for that
/// time to come. It also notes the correction for the history.
void correct_key_dates(Draft& draft);

}  // namespace press
