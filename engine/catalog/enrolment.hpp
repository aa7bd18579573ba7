#pragma once

#include "engine/catalog/call.hpp"
#include "engine/catalog/results.hpp"
#include "engine/state/identity_store.hpp"

namespace press {

/// Adds a child or a publisher by `build`, and has `respond` make the response from `owner`. If that needs a new
/// identity, the change is first shown to be sound, and a dry run goes without the response.
[[nodiscard]] Enrolment enrol(Call& call, const IdentityOwner& owner, const ChangeBuilder& build,
                              const std::function<setup::Document()>& respond);

}  // namespace press
