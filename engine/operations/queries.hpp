#pragma once

#include "engine/state/instance.hpp"
#include "objects/tal.hpp"

namespace press {

// These functions read a CA's TAL and intents from the state.

/// Returns the TAL of the trust anchor that `ca` is or lies under. In the anchor's rollover, `role` may be "new" or
/// "old".
[[nodiscard]] Tal read_tal(Instance& instance, const CaName& ca, const std::string& role = "current");

struct ListedIntent {
  Intent intent;
  Origin origin;
  bool dormant;
  Comment comment;
};

/// Returns a CA's intents of one kind: "roa", "aspa" or "router-key".
[[nodiscard]] std::vector<ListedIntent> list_intents(Instance& instance, const CaName& ca, std::string_view kind);
[[nodiscard]] std::vector<ListedIntent> as_listed(const Intents& intents, const Ca& ca);

}  // namespace press
