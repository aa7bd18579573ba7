#pragma once

#include <map>
#include <variant>

#include "objects/aspa.hpp"
#include "objects/roa.hpp"
#include "objects/router_key.hpp"
#include "support/error.hpp"

namespace press {

/// Something that a CA is asked to say. It stays, dormant, while the CA lacks the resources for it.
using Intent = std::variant<RoaPayload, Aspa, RouterKey>;

/// Who owns a CA or an intent: a configuration file, or else commands and the API.
struct Origin {
  /// Relative to the main configuration file.
  std::string file;

  [[nodiscard]] bool is_file() const { return !file.empty(); }
  bool operator==(const Origin&) const = default;
};

using Intents = std::map<Intent, Origin>;

/// "roa", "aspa" or "router-key".
[[nodiscard]] std::string_view kind_of(const Intent& intent);
[[nodiscard]] std::string to_string(const Intent& intent);
[[nodiscard]] ResourceSet resources_of(const Intent& intent);

}  // namespace press
