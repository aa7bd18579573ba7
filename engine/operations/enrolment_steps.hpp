#pragma once

#include "engine/change/change.hpp"

namespace press {

// These are the steps that the operations on parents and on repositories share.

/// Throws an input error unless the CA has made a request. `command` is "parent" or "repository".
void require_request(Instance& instance, const CaName& ca, std::string_view command);

/// Puts an event into the history and into the report.
void record_event(StateWrite& write, Event event, const Actor& actor, ChangeReport& report);

/// Calls the peers, and turns their failures into notes. A refusal stays one.
void try_peers(Instance& instance, const std::set<PeerId>& peers, const ChangeOptions& options, ChangeReport& report);

}  // namespace press
