#pragma once

#include "engine/change/change.hpp"

namespace press {

// These functions answer the compromise of a CA's keys. Without a CA, they cover all that are not trust anchors.

/// Records every key as compromised, and says what the operator has to do besides. From then on, health is red and
/// each renewal takes the next step, until those keys are revoked.
[[nodiscard]] ChangeBuilder declare_compromise(std::optional<CaName> ca);

/// Declares the compromise, and takes all the steps that can be taken now. The report has a problem for each key that
/// is not revoked at the end.
[[nodiscard]] ChangeReport replace_compromised_keys(Instance& instance, const std::optional<CaName>& ca,
                                                    const ChangeOptions& options);

}  // namespace press
