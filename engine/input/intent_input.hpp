#pragma once

#include "engine/input/comment_input.hpp"
#include "engine/input/json_input.hpp"
#include "objects/aspa.hpp"
#include "objects/roa.hpp"
#include "objects/router_key.hpp"

namespace press {

// These read ROAs, ASPAs and router keys as commands and the API take them. Each throws an input error, also for any
// key that it does not know. They pass over the comment, and the keys in which our lists tell of an entry's state.

/// Returns the comment of an object, or what follows the "#" in text. It is absent if the entry says nothing of one.
[[nodiscard]] std::optional<Comment> comment_of_entry(const Json& entry);

/// Reads an object, also in the spellings of Routinator, Krill and SLURM, or text like "10.0.0.0/8-16 => AS64500".
[[nodiscard]] RoaPayload roa_of_entry(const Json& entry);

/// Reads an object, or text like "AS64500 => AS64496, AS64497".
[[nodiscard]] Aspa aspa_from_json(const Json& entry);
/// Returns whether an entry is a whole ASPA, and not just its customer.
[[nodiscard]] bool names_providers(const Json& entry);
[[nodiscard]] Asn customer_from_json(const Json& entry);

[[nodiscard]] RouterKey router_key_from_json(const Json& entry);
[[nodiscard]] std::pair<Asn, KeyId> router_key_id_from_json(const Json& entry);

struct RouterKeyItem {
  Asn asn;
  /// This is the path of a request, or a key identifier.
  std::string key;
  std::optional<Comment> comment;
};

/// Splits text like "AS64500 => edge1.csr # comment". A "#" without a blank before it is part of the file's name.
[[nodiscard]] RouterKeyItem split_router_key(const std::string& item);

}  // namespace press
