#pragma once

#include "ca/ca.hpp"

namespace press {

// These functions decide under which names a class is offered to a delegated child (RFC 6492 section 3.3.2).
//
// A child's objects name the URI of its certificate (RFC 6487 section 4.8.7), which changes when its parent moves to
// another directory. Most children see that in their next list, and sign again. Krill does so only under a new key,
// which it makes for each class name that it has not seen. So a Krill child is offered the class under a second name,
// and the first is dropped once the move is activated and the child has a key under the second.

struct ClassOffer {
  /// The child knows the class by this name.
  std::string name;
  /// The child is given the certificates that this key has issued.
  const CaKey* issuer;
  /// If set, the issuer is the class's twin, and not its current key.
  bool is_from_twin = false;
};

/// Krill is known by its identity certificate. Another child that is taken for it only gets a new key.
[[nodiscard]] bool is_krill(const Child& child);

/// The class must have a certificate. The offers point into `parent`.
[[nodiscard]] std::vector<ClassOffer> offers_of_class(const Ca& parent, const std::string& class_name,
                                                      const Child& child);

/// Returns whether the child has a certificate that a move is about to withdraw, and no key under the new URI yet.
[[nodiscard]] bool has_yet_to_follow_move(const Ca& parent, const Child& child);

}  // namespace press
