#pragma once

#include "engine/input/json_input.hpp"
#include "objects/aspa.hpp"
#include "objects/router_key.hpp"

namespace press {

// These read ASPAs and router keys as commands and the API take them. Each throws an input error.

/// Reads an object, or text like "AS64500 => AS64496, AS64497".
[[nodiscard]] Aspa aspa_from_json(const Json& entry);
/// Returns whether an entry is a whole ASPA, and not just its customer.
[[nodiscard]] bool names_providers(const Json& entry);
[[nodiscard]] Asn customer_from_json(const Json& entry);

[[nodiscard]] RouterKey router_key_from_json(const Json& entry);
[[nodiscard]] std::pair<Asn, KeyId> router_key_id_from_json(const Json& entry);
/// Splits text like "AS64500 => edge1.csr".
[[nodiscard]] std::pair<Asn, std::string> split_router_key(const std::string& item);

}  // namespace press
