#pragma once

#include "protocol/publication.hpp"
#include "support/problem.hpp"
#include "support/time.hpp"

namespace press {

/// Takes out of a query all that concerns a directory for which it has a file that is dated in the future, so that the
/// server keeps what it has there. Returns the problem to report once the rest is sent, if there is such a directory.
[[nodiscard]] std::optional<Problem> withhold_future_objects(publication::Update& update, Time now);

}  // namespace press
