#pragma once

#include "engine/catalog/catalog.hpp"

namespace press {

/// Writes the OpenAPI description of the routes in the table. The schemas of results come from page/schemas.json.
[[nodiscard]] std::string describe_api(const Catalog& catalog);

}  // namespace press
