#pragma once

#include "engine/state/instance.hpp"
#include "protocol/setup.hpp"

namespace press {

// These functions make the set-up files (RFC 8183) that our operator sends to other operators.

/// The service URIs begin with these path segments.
constexpr std::string_view kUpdownPath = "rfc6492";
constexpr std::string_view kPublicationPath = "rfc8181";

/// These throw an input error unless the CA can have remote parents, or a remote repository.
void require_remote_ca(Instance& instance, const CaName& ca);
void require_movable_ca(Instance& instance, const CaName& ca);
/// These throw an input error unless the settings allow a response. The first returns server.url.
std::string require_server_url(const Settings& settings);
void require_own_repository(const Settings& settings);

[[nodiscard]] setup::ChildRequest child_request(Instance& instance, const CaName& ca, const Actor& actor);
[[nodiscard]] setup::PublisherRequest publisher_request(Instance& instance, const CaName& ca, const Actor& actor);
/// A response has the tag of its request (RFC 8183 section 5.2.2).
[[nodiscard]] setup::ParentResponse parent_response(Instance& instance, const CaName& ca, const CaName& child,
                                                    const Actor& actor, std::optional<std::string> tag = std::nullopt);
[[nodiscard]] setup::RepositoryResponse repository_response(Instance& instance, const CaName& publisher,
                                                            const Actor& actor,
                                                            std::optional<std::string> tag = std::nullopt);

/// Returns the nearest name to a handle, which may be empty or hold slashes.
[[nodiscard]] std::optional<CaName> name_for(const PeerHandle& handle);
/// Returns the name that was chosen, or if that is empty the name for the request's handle.
[[nodiscard]] CaName publisher_name_for(const setup::PublisherRequest& request, std::string_view chosen);

}  // namespace press
