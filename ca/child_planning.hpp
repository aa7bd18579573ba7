#pragma once

#include "ca/draft.hpp"

namespace press {

/// Applies the draft's edits of delegated children, and brings their certificates in line with what the draft holds.
void plan_children(Draft& draft, const CaSource& source);

/// The end of the next certificate for a child that has these in a class: it stays until renewal is due, so that the
/// child asks only then (RFC 6492 section 3.3.2).
[[nodiscard]] Time offered_end(std::span<const Term> held, const Timing& timing, Time now);

}  // namespace press
