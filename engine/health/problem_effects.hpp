#pragma once

#include "engine/health/chain.hpp"

namespace press {

// These functions say which CAs a problem affects, what it does to their payloads, and how a tenant is told of it.

/// Returns whether the problem is about the CA, about something in its chain, or about all of the instance.
[[nodiscard]] bool affects(const Problem& problem, const CaName& ca, const Chain& chain);

/// Returns whether validators may miss payloads because of the problem already. That is assumed of every error, but for
/// those that are known to threaten only later work.
[[nodiscard]] bool harms_payloads(const Problem& problem);

/// Returns a problem that affects the tenant's CA `own` in words that name no other CA, no file and no peer of another.
[[nodiscard]] Problem tenants_view(const Problem& problem, const Principal& tenant, const CaName& own);

}  // namespace press
