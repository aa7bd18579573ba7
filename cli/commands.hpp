#pragma once

#include "cli/command_line.hpp"
#include "cli/session.hpp"

namespace press {

/// init, plan, apply, renew
void add_configuration_commands(Command& top, Session& session);
/// status, history, tal
void add_status_commands(Command& top, Session& session);
/// roa, aspa, router-key
void add_intent_commands(Command& top, Session& session);
void add_rollover_commands(Command& top, Session& session);
/// parent, repository, identity
void add_link_commands(Command& top, Session& session);
void add_anchor_commands(Command& top, Session& session);
/// child, publisher
void add_client_commands(Command& top, Session& session);
/// inspect, audit
void add_checking_commands(Command& top, Session& session);
/// sync, mirror
void add_fetching_commands(Command& top, Session& session);
/// serve, token
void add_service_commands(Command& top, Session& session);
/// hsm
void add_hsm_commands(Command& top, Session& session);
/// state
void add_state_commands(Command& top, Session& session);
/// backup, restore, passphrase
void add_backup_commands(Command& top, Session& session);

}  // namespace press
