#pragma once

#include "engine/state/instance.hpp"

namespace press {

// These functions look at what all CAs need for their next changes, and validators for their next fetch.

/// Returns the problems with the disks, the database's commits, the route dumps and the daemon's TLS certificate.
[[nodiscard]] std::vector<Problem> review_services(Instance& instance);

}  // namespace press
