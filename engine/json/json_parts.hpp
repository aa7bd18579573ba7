#pragma once

#include "engine/change/route_preview.hpp"
#include "engine/health/status.hpp"
#include "engine/json/json_output.hpp"
#include "engine/operations/queries.hpp"
#include "engine/state/history.hpp"
#include "keys/hsm_ledger.hpp"

// These functions make the parts that several JSON documents share.

namespace press {

[[nodiscard]] Json problems_to_json(std::span<const Problem> problems,
                                    const Remedy::Wording& wording = command_line_wording);
[[nodiscard]] Json intent_to_json(const Intent& intent);
[[nodiscard]] Json listed_to_json(const ListedIntent& listed);
/// Returns the member that lists intents of a kind: "roas", "aspas" or "routerKeys".
[[nodiscard]] const char* list_name(std::string_view kind);
[[nodiscard]] Json rollover_to_json(const CaStatus& status);
[[nodiscard]] Json ca_to_json(const CaStatus& status);
[[nodiscard]] Json history_to_json(const HistoryEntry& entry);
[[nodiscard]] Json position_to_json(const RepositoryPosition& position);
[[nodiscard]] Json token_to_json(const Principal& token);
[[nodiscard]] Json hsm_key_to_json(const HsmKey& key);
[[nodiscard]] Json use_to_json(const RoaUse& use);
[[nodiscard]] Json preview_to_json(const RoutePreview& preview);
[[nodiscard]] Json version_to_json(const std::optional<RrdpVersion>& version);

template <class T>
[[nodiscard]] Json or_null(const std::optional<T>& value) {
  return value ? Json(*value) : Json(nullptr);
}

template <class Range, class View>
[[nodiscard]] Json array_of(const Range& items, View view) {
  Json array = Json::array();
  for (const auto& item : items) array.push_back(view(item));
  return array;
}

/// Returns "ipv4", "ipv6" or "as".
[[nodiscard]] const char* field_of(ResourceKind kind);

}  // namespace press
