#pragma once

#include "cli/command_line.hpp"
#include "cli/session.hpp"

namespace press {

// These add the commands. Most come from the table of operations. The others belong to this machine, or use no state.

/// Adds a command for each operation that has an example.
void add_operation_commands(Command& top, Session& session);

void add_init_command(Command& top, Session& session);
/// Adds `anchor sign`, to the group that the table has made.
void add_signing_command(Command& top, Session& session);
void add_inspect_command(Command& top, Session& session);
/// Adds `sync` and `mirror`.
void add_fetching_commands(Command& top, Session& session);
/// Adds `backup`, `restore` and `passphrase`.
void add_backup_commands(Command& top, Session& session);
void add_hsm_commands(Command& top, Session& session);
void add_state_commands(Command& top, Session& session);
void add_serve_command(Command& top, Session& session);

}  // namespace press
