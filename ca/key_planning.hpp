#pragma once

#include "ca/key_succession.hpp"

namespace press {

/// Brings a CA's classes, keys and certificates in line with its settings, its parent, its rollover and the time.
/// The parent must have been planned. Certificates are ordered from, and retired at, the parent's draft.
/// If either is excluded and the other needs it to act, `failures` gets the one that has to be excluded too.
void plan_keys(Draft& draft, const DraftOpener& open, std::vector<Failure>& failures);

}  // namespace press
