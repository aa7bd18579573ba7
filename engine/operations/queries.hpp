#pragma once

#include "engine/state/instance.hpp"
#include "objects/tal.hpp"

namespace press {

/// Of the trust anchor that `ca` is or lies under. In its rollover, `role` may be "new" or "old".
[[nodiscard]] Tal read_tal(Instance& instance, const CaName& ca, const std::string& role = "current");

struct ListedIntent {
  Intent intent;
  Origin origin;
  bool dormant;
};

/// Those of one kind: "roa", "aspa" or "router-key".
[[nodiscard]] std::vector<ListedIntent> list_intents(Instance& instance, const CaName& ca, std::string_view kind);

}  // namespace press
