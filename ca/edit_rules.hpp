#pragma once

#include "ca/draft.hpp"

// These functions check what an edit may ask for. Only what is new is judged: intent that loses its resources goes
// dormant instead.

namespace press {

/// Checks the rules for settings that need no other CA. Returns whether the settings can be planned at all.
bool check_settings(const std::optional<Ca>& before, const CaName& name, const Edit& edit, const PlanContext& context,
                    Problems& problems);

/// Checks that `parent` holds the resources that the draft newly asks of it.
void check_entitlement(Draft& draft, const Ca& parent, Problems& problems);

/// Checks that new intents lie within the draft's resources.
void check_additions(Draft& draft, Problems& problems);

/// Checks a draft at or below `top`, a CA with remote parents, once that is certified. Those parents may yet give more,
/// so new intents, a new CA and a file's plain addition of resources only get warnings. Any other resize is checked as
/// below a trust anchor. `parent` is null for `top` itself.
void check_below_remote_parents(Draft& draft, const Ca* parent, const Ca& top, Problems& problems,
                                std::vector<Problem>& warnings);

/// Says how `ca`, which lies at or below `top`, can come to hold `needed`.
[[nodiscard]] Remedy advice_on_resources(const Ca& ca, const Ca& top, const ResourceSet& needed);

/// Describes a change of settings, other than of what the CA comes to hold.
void note_settings(Draft& draft);

/// A transfer has the resources of the payloads and entitlements that an edit takes up, and gives up.
struct Transfer {
  ResourceSet gains;
  ResourceSet losses;

  [[nodiscard]] static Transfer of(const std::optional<Ca>& before, const Edit& edit);
};

}  // namespace press
