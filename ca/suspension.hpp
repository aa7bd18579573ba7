#pragma once

#include "ca/draft.hpp"

namespace press {

// These functions plan what becomes of a class that a remote parent stops offering: its keys are kept, so that all
// below it can return at once.

/// The keys are kept until their certificate ends, but at least this long.
constexpr Seconds kShortestSuspension = std::chrono::days{30};

/// Takes a class out of use. A key that has never been certified is not worth keeping, and is destroyed.
void suspend_class(Draft& draft, const std::string& name);
/// Puts a suspended class back into use. Its keys still have their former certificates, which must be replaced.
KeyState& resume_class(Draft& draft, const std::string& name);
/// Destroys the keys of a suspended class. `reason` completes the sentence "it is given up, since".
void discard_class(Draft& draft, const std::string& name, std::string_view reason);
/// Gives up the kept keys that the edit names, whose time is over, or that cannot be used any more.
void review_suspended_classes(Draft& draft, const std::optional<RepositoryPlace>& place);
[[nodiscard]] std::vector<std::string> names_of_suspended_classes(const Ca& ca);

}  // namespace press
