#pragma once

#include "ca/draft.hpp"

namespace press {

// These functions plan the certificates of a CA's delegated children.

/// Applies the draft's edits of delegated children, and brings their certificates in line with what the draft holds.
void plan_children(Draft& draft, const CaSource& source);

/// Returns the end of the next certificate for a child whose certificates in a class have the terms `held`. The end
/// stays the same until renewal is due, so that the child asks only then (RFC 6492 section 3.3.2).
[[nodiscard]] Time offered_end(std::span<const Term> held, const Timing& timing, Time now);

}  // namespace press
