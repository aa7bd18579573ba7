#pragma once

#include "engine/state/instance.hpp"

namespace press {

// The enrolment mark is a file outside the state which says that a state exists. A CA that publishes elsewhere has no
// public directory to say so, and without the mark its loss would look like a first start.

/// Leaves the mark beside the configuration, or else beside the state's directory, unless there is one. If neither can
/// be written, there is none.
void leave_enrolment_mark(Instance& instance);

/// Call this when there is no state. Throws a refusal if a mark says that there was one.
void refuse_if_enrolled(const Settings& settings, FileSystem& files);

}  // namespace press
