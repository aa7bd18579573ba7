#pragma once

#include "engine/health/peer_status.hpp"

namespace press {

// These show lists of peers as tables.

[[nodiscard]] std::string to_text(std::span<const ParentStatus> parents, Time now);
[[nodiscard]] std::string to_text(std::span<const RepositoryStatus> repositories, Time now);
[[nodiscard]] std::string to_text(std::span<const ChildStatus> children, Time now);
[[nodiscard]] std::string to_text(std::span<const PublisherStatus> publishers, Time now);

}  // namespace press
