#include "engine/recovery/backup.hpp"

#include <fmt/core.h>

#include "engine/health/failed_work.hpp"
#include "engine/state/history.hpp"
#include "engine/state/state_database.hpp"
#include "keys/key_store.hpp"
#include "publisher/repository.hpp"
#include "support/database_backend.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns whether the backup in `file` may be the only copy of keys or changes that the state lacks.
bool is_irreplaceable(Instance& instance, const Path& file) {
  try {
    Database backup{file};
    if (!KeyStore{backup}.has_keys()) return false;
    const History history{backup};
    return !instance.history().continues(history) && !instance.history().was_restored_after(history);
  } catch (const Error&) {
    // Something may be saved from a damaged backup, but it must not stop all later ones.
    return !instance.keys().has_keys();
  }
}

}  // namespace

bool is_state_file(FileSystem& files, const Path& file) {
  struct Enough : std::exception {};
  bool matches = false;
  try {
    files.read(file, [&](ByteView start) {
      matches = as_text(start).starts_with("SQLite format 3") && start.size() >= 72 &&
                Natural{start.subspan(68, 4)}.to_unsigned() == std::uint64_t{kStateApplicationId};
      throw Enough{};
    });
  } catch (const Enough&) {
    return matches;
  }
  return false;
}

std::vector<HsmKey> write_backup(Instance& instance, const Path& file) {
  const Settings& settings = instance.settings();
  FileSystem& files = instance.environment().files;
  const std::string name = printable(file.native());
  if (instance.is_blank()) fail("there is nothing to back up", "check that -c names the right configuration");
  if (lies_within(file, settings.repository.directory))
    refuse(ProblemCode{"keys_exposed"},
           fmt::format("{} is in the public directory, and a backup holds private keys", name), "write it elsewhere");
  const auto present = files.status(file);
  if (lies_within(file, settings.database_file()) ||
      (present && (present->type != FileType::regular || (present->size > 0 && !is_state_file(files, file))))) {
    refuse(ProblemCode{"file_exists"}, fmt::format("{} exists, and is not a backup", name), "choose another name");
  }
  if (!files.status(directory_of(file) / "."))
    reject_input(fmt::format("there is no directory {}", printable(directory_of(file).native())), "create it");
  // An old copy that was put back must not displace the newer backup that will be needed.
  if (present) instance.repository().verify_ownership();
  if (present && present->size > 0 && is_irreplaceable(instance, file)) {
    refuse(ProblemCode{"backup_not_older"},
           fmt::format("{} has keys and changes that this state has never had: the state is new, is an old copy, or is "
                       "another instance's",
                       name),
           "mount the right state, or bring it back with " + the_operation("restore", name) +
               "; if this state is the right one, move that file away");
  }
  try {
    instance.check_integrity();
    instance.copy_to(file);
  } catch (const Error& error) {
    note_backup(instance, printable(error.problems().front().cause));
    throw;
  }
  note_backup(instance, std::nullopt);
  // The keys are read from the copy, since the state may have moved on.
  Database copy{file};
  return HsmLedger{copy}.list(HsmKeyState::in_use);
}

}  // namespace press
