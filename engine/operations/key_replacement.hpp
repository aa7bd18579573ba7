#pragma once

#include "engine/change/change.hpp"
#include "engine/state/key_records.hpp"

namespace press {

// These functions replace distrusted keys by the steps of a rollover, each as soon as it loses no payload. What is
// left to do follows from the records of the keys, so any process can go on where another has stopped.

/// Adds the next step of each class that has a key to replace, unless it has to wait.
void add_replacement_steps(Instance& instance, Time now, Edits& edits);

/// Takes those steps until none is left or all wait, and calls the peers that have to hear of each. Peers whose last
/// call has failed are left out.
void pursue_replacements(Instance& instance, const ChangeOptions& options, ChangeReport& report);

/// Says why a pending key is not revoked and destroyed yet.
struct Hindrance {
  Problem problem;
  /// If set, it may well pass within a minute or two.
  bool is_brief = false;
};

[[nodiscard]] Hindrance hindrance_to(Instance& instance, const KeyRecord& record);

}  // namespace press
