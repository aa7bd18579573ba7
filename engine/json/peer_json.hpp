#pragma once

#include "engine/health/peer_status.hpp"
#include "engine/json/json_output.hpp"

namespace press {

// These functions show peers, identities and offline anchors as JSON.

[[nodiscard]] Json identity_to_json(const IdentityCertificate& identity);
[[nodiscard]] Json parent_to_json(const ParentStatus& status);
[[nodiscard]] Json repository_to_json(const RepositoryStatus& status);
[[nodiscard]] Json anchor_to_json(const OfflineAnchor& anchor);
[[nodiscard]] Json child_to_json(const ChildStatus& status);
[[nodiscard]] Json publisher_to_json(const PublisherStatus& status);

}  // namespace press
