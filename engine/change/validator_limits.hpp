#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions warn of sizes and URIs that are within the RFCs, but that some validators do not take.

/// From this size on, an object of our own is reported.
constexpr std::uint64_t kLargeOwnObject = 3'500'000;

/// Describes a manifest or other object of one of our CAs. It is an error once rpki-client 8.2 rejects it.
[[nodiscard]] Problem large_object_problem(const std::string& ca, std::string_view what, std::uint64_t size);
/// Returns a warning for each of the plan's manifests that is large.
[[nodiscard]] std::vector<Problem> manifest_warnings(const Plan& plan);

/// Says what is wrong with the hosts of a repository, or returns an empty string. With `allow_local_uris`, only a port
/// on a public host is.
[[nodiscard]] std::string doubts_about(const RepositoryPlace& place, const Settings& settings);
/// Warns if validators may skip the instance's own repository. `is_fixed` says that certificates have its URIs.
[[nodiscard]] std::optional<Problem> own_uri_warning(const Instance& instance, bool is_fixed);
/// Warns if validators may skip a remote repository.
[[nodiscard]] std::optional<Problem> remote_uri_warning(const RepositoryPlace& place, const Settings& settings);
/// Throws if we would certify a hosted CA for hosts that we refuse to delegated children.
void require_public_place(const Ca& ca, const RepositoryPlace& place, const Settings& settings);

}  // namespace press
