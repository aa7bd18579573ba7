#include "engine/recovery/state_move.hpp"

#include <fmt/core.h>

#include "engine/configuration/settings_reader.hpp"
#include "engine/recovery/backup.hpp"
#include "engine/state/daemon_marks.hpp"
#include "engine/state/state_database.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "support/membership.hpp"

namespace press {
namespace {

void require_movable(Instance& instance, const StateLocation& destination) {
  const Settings& settings = instance.settings();
  FileSystem& files = instance.environment().files;
  if (instance.is_stand_in())
    fail("there is no state to move", "`state` in the configuration must still name the old place");
  if (!destination.shared && lies_within(destination.directory, settings.repository.directory))
    refuse(ProblemCode{"keys_exposed"}, "the state, with its private keys, would lie inside the public directory",
           "keep them apart");
  if (find_database(files, destination)) {
    refuse(ProblemCode{"destination_in_use"}, destination.name() + " holds a state already",
           destination.shared
               ? "name an empty database; if a move was cut short, `DROP SCHEMA rpki_press CASCADE` there"
               : "name another directory; if a move was cut short, delete what it left there");
  }
  if (const auto nodes = instance.nodes(); !nodes.empty())
    refuse(ProblemCode{"daemon_running"}, fmt::format("the node {} is running", nodes.front().name),
           "stop every " + the_operation("serve") + " first");
  if (is_served(files, settings.state))
    refuse(ProblemCode{"daemon_running"}, "the daemon is running", "stop every " + the_operation("serve") + " first");
  instance.repository().verify_ownership();
  instance.check_integrity();
  // Given a passphrase, this encrypts keys that are not encrypted yet.
  if (destination.shared) instance.unlocked_keys().require_fit_for_sharing();
}

void fill_destination(Database& target, Database& source) {
  Transaction transaction{target, Transaction::Mode::write};
  target.replace_with(source);
  if (target.fingerprint() != source.fingerprint())
    fail(fmt::format("the copy in {} differs from the state", target.name()), "the state is still where it was");
  transaction.commit();
}

/// No later command opens the old place, so none can wipe it.
Problem keys_left_in(Database& source) {
  return {
      .code = ProblemCode{"key_remnants"},
      .cause = fmt::format("{} still holds the private keys, because another process was reading it", source.name()),
      .remedy = "end the backup or the SQL client that reads it, and delete that file with its -wal and -shm files",
      .severity = Severity::warning};
}

}  // namespace

MovedState move_state(Instance& instance, const StateLocation& destination) {
  require_movable(instance, destination);
  FileSystem& files = instance.environment().files;
  const Path& directory = instance.settings().state;

  const auto target = create_database(files, destination);

  StateWrite write{instance};
  Database& source = write.database();
  Path aside = directory / fmt::format("before-move-{}.db", to_unix(instance.now()));
  try {
    make_directories(files, directory, Access::owner);
    copy_database(files, source, aside);

    fill_destination(*target, source);
  } catch (const Error&) {
    files.remove(aside);
    target->drop_schema();
    throw;
  }
  source.drop_schema();
  write.commit();
  MovedState moved{.backup = std::move(aside)};
  if (!source.erase_log()) moved.warnings.push_back(keys_left_in(source));
  return moved;
}

std::optional<std::vector<Member>> find_nodes(FileSystem& files, const StateLocation& location) {
  const auto database = find_database(files, location);
  return database ? std::optional{members(*database)} : std::nullopt;
}

}  // namespace press
