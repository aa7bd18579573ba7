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

/// Describes a change of settings, other than of what the CA comes to hold.
void note_settings(Draft& draft);

/// A transfer has the resources of the payloads and entitlements that an edit takes up, and gives up.
struct Transfer {
  ResourceSet gains;
  ResourceSet losses;

  [[nodiscard]] static Transfer of(const std::optional<Ca>& before, const Edit& edit);
};

}  // namespace press
