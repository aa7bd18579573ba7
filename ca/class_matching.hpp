#pragma once

#include "ca/ca.hpp"

namespace press {

// This header finds which of a CA's classes each class in a parent's list stands for. A class keeps its first name here
// when the parent renames it, since the CAs below would lose their certificates with that name.

struct MatchedClasses {
  /// These are the parent's classes, under the names that we know them by.
  std::vector<updown::Class> classes;
  /// Maps our name of a class to the parent's, where they differ.
  std::map<std::string, std::string> renamed;
  /// These keys were certified in a class that has given way to one with another name and issuer. A key may serve only
  /// one class (RFC 6492 section 3.4.1), so they are to be replaced.
  std::set<KeyId> displaced;

  [[nodiscard]] std::string parents_name_of(const std::string& name) const;
};

/// Throws an input error if a class is offered twice.
[[nodiscard]] MatchedClasses match_classes(const Ca& ca, const CaName& parent, std::vector<updown::Class> classes);

}  // namespace press
