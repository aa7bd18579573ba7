#pragma once

#include "engine/change/change.hpp"

namespace press {

/// Accepts, for now, that validators do not find what a CA has lost the resources for, or has no certificate for. It
/// covers `top` and the CAs below it that `principal` reaches, or without `top` all CAs. It signs nothing.
ChangeReport acknowledge(Instance& instance, const std::optional<CaName>& top, const Principal& principal,
                         const Actor& actor, bool is_dry_run);

}  // namespace press
