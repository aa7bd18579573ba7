#include "engine/recovery/restore.hpp"

#include <fmt/core.h>

#include "engine/delegation/peer_rounds.hpp"
#include "engine/health/hsm_inventory.hpp"
#include "engine/operations/key_replacement.hpp"
#include "engine/recovery/backup.hpp"
#include "engine/recovery/recovery.hpp"
#include "engine/recovery/remote_losses.hpp"
#include "engine/recovery/retired_keys.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/state_database.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/database_backend.hpp"
#include "support/files.hpp"
#include "support/membership.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::array kDatabaseSuffixes{"-wal", "-shm", "-journal", ""};

/// Owns the copy of a backup that is worked on. It is gone afterwards, however the restore ends.
class WorkingCopy {
 public:
  WorkingCopy(FileSystem& files, Path path) : files_(files), path_(std::move(path)) { clear(); }
  WorkingCopy(const WorkingCopy&) = delete;
  WorkingCopy& operator=(const WorkingCopy&) = delete;
  ~WorkingCopy() {
    try {
      clear();
    } catch (const std::exception&) {
      return;  // The next restore removes it.
    }
  }

  std::unique_ptr<Database> fill_from(const Path& backup) {
    const std::string name = printable(backup.native());
    if (!files_.status(backup) || !is_state_file(files_, backup)) {
      reject_input(fmt::format("{} is missing, or is not a backup", name),
                   "give a file that " + the_operation("backup") + " wrote");
    }
    try {
      Database source{backup};
      source.check_integrity();
      copy_database(files_, source, path_);
      auto copy = std::make_unique<Database>(path_);
      if (!copy->has_schema()) fail("it is empty");
      migrate_state(*copy);
      return copy;
    } catch (const Error& error) {
      fail(
          fmt::format("cannot restore {}: {}", name, replace_all(error.problems().front().cause, path_.native(), name)),
          "nothing was changed; use another backup, or the release that wrote this one");
    }
  }

 private:
  void clear() {
    for (const char* suffix : kDatabaseSuffixes) files_.remove(path_.native() + suffix);
  }

  FileSystem& files_;
  Path path_;
};

/// Prepares the state for being replaced, and keeps its content under `aside`. Returns whether it had any.
bool set_aside(FileSystem& files, const Path& file, const Path& aside) {
  if (!files.status(file)) return false;
  try {
    Database state{file};
    if (!state.has_schema()) return false;
    migrate_state(state);
    state.check_integrity();
  } catch (const Error&) {
    // The state is damaged, so its files are moved as they are.
    for (const char* suffix : kDatabaseSuffixes) {
      if (files.status(file.native() + suffix)) files.rename(file.native() + suffix, aside.native() + suffix);
    }
    return true;
  }
  Database state{file};
  copy_database(files, state, aside);
  return true;
}

/// Returns whether there was a state, which is then kept under `aside`.
bool replace_local_state(FileSystem& files, const Path& file, Database& restored, const Path& aside) {
  const bool displaces = set_aside(files, file, aside);
  create_if_missing(files, file, Access::owner);
  Database state{file};
  state.execute("PRAGMA journal_mode = WAL");
  state.replace_with(restored);
  if (!state.erase_log()) KeyStore{state}.note_remnants();
  return displaces;
}

bool replace_shared_state(FileSystem& files, Database& state, Database& restored, const Path& aside) {
  KeyStore{restored}.require_fit_for_sharing();
  Transaction transaction{state, Transaction::Mode::write};
  const bool displaces = state.has_schema();
  migrate_state(state);
  if (displaces) copy_database(files, state, aside);
  state.replace_with(restored);
  transaction.commit();
  return displaces;
}

/// Other nodes may serve later publications than this one does. Returns the latest, and serves it here too if it can,
/// so that the restore is judged against it.
Sequence catch_up_with(Database& shared, const Settings& settings, const Environment& environment) {
  if (!shared.has_schema()) return 0;
  migrate_state(shared);
  Repository repository{shared, environment.files, environment.clock, settings.repository};
  try {
    repository.publish(Output::rsync);
  } catch (const Error&) {
    return repository.objects().head();  // The directory is ahead of the state, which may be why it is restored.
  }
  return repository.objects().head();
}

/// Returns null if there is no state, or it cannot be opened.
std::unique_ptr<Database> open_displaced(const Settings& settings, FileSystem& files) {
  try {
    return find_database(files, StateLocation::of(settings));
  } catch (const Error&) {
    return nullptr;
  }
}

/// Adds what the state that is replaced and the remote repositories tell. Returns warnings of what they cannot.
std::vector<Problem> read_other_evidence(Instance& restored, SinceBackup& since_backup) {
  std::vector<Problem> warnings;
  const RemoteLists served = read_remote_lists(restored, warnings);
  const auto displaced = open_displaced(restored.settings(), restored.environment().files);
  if (displaced) carry_over_key_records(restored, *displaced, since_backup);
  find_retired_keys(restored, served, since_backup);
  find_remote_losses(restored, displaced.get(), served, since_backup);
  return warnings;
}

void note_hsm_differences(Instance& restored, ChangeReport& report) {
  const auto inventory = take_hsm_inventory(restored);
  for (const Problem& problem : hsm_problems(inventory)) report.notes.push_back(problem.cause);
  for (const HsmInventory& hsm : inventory) {
    if (hsm.strays.empty()) continue;
    report.notes.push_back(fmt::format("the HSM {} keeps {} that the backup does not name; see `rpki-press hsm list`",
                                       hsm.name, count_of(hsm.strays.size(), "key")));
  }
}

}  // namespace

ChangeReport restore_backup(const Settings& settings, const Environment& environment, const Path& file,
                            const ChangeOptions& options) {
  FileSystem& files = environment.files;
  make_directories(files, settings.state, Access::owner);
  ChangeReport report;
  {
    const std::shared_ptr<FileLock> state_lock = files.lock(settings.state);
    const auto shared = settings.shared_state ? std::make_unique<Database>(*settings.shared_state) : nullptr;
    const auto shared_lock = shared ? lock_shared_state(*shared) : nullptr;
    WorkingCopy copy{files, settings.state / "restoring.db"};
    auto filled = copy.fill_from(file);
    Database& database = *filled;
    Instance restored{settings, environment, std::move(filled)};
    const CommitLock lent{restored, state_lock};
    mend_rows(restored, all_rows());
    restored.repository().verify_identity();
    const Sequence shared_head = shared ? catch_up_with(*shared, settings, environment) : 0;
    // Nothing may be published between the reading of the repository and the replacement of the state.
    const auto repository_lock = restored.repository().lock();
    SinceBackup since_backup = read_since_backup(restored);
    const std::vector<Problem> warnings = read_other_evidence(restored, since_backup);
    StateWrite write{restored};
    write.hsm_ledger().forget_reservations();
    write.damage().clear();
    write.commit();
    const ChangeBuilder reissue = [&](Instance& instance, Time now) {
      ChangeRequest request = recover(since_backup, options.clock_is_right)(instance, now);
      if (settings.repository.exists) request.afresh = Afresh{shared_head};
      request.with_commit = [&](StateWrite& commit) {
        recover_peers(commit, since_backup);
        for (const CaName& name : instance.cas().without_parent())
          commit.record({name, Action::changed, "ca", "restored from " + file.native()}, options.actor);
        if (instance.cas().without_parent().empty())
          commit.record(Action::changed, "ca", "restored from " + file.native(), options.actor);
      };
      return request;
    };
    report = sign_and_commit(restored, reissue, options);
    report.withdrawn.clear();
    report.warnings.insert(report.warnings.end(), warnings.begin(), warnings.end());
    report.notes.insert(report.notes.begin(), since_backup.differences.begin(), since_backup.differences.end());
    if (restored.unlocked_keys().has_plain_keys()) report.notes.emplace_back("the restored keys are not encrypted");
    note_hsm_differences(restored, report);

    const Path aside = settings.state / fmt::format("before-restore-{}.db", to_unix(restored.now()));
    if (shared ? replace_shared_state(files, *shared, database, aside)
               : replace_local_state(files, settings.database_file(), database, aside)) {
      report.notes.push_back(
          fmt::format("the state that was replaced is kept as {}; it holds private keys, so delete it when all is well",
                      printable(aside.native())));
    }
  }
  const auto instance = Instance::open(settings, environment);
  const auto notes = report.notes;
  write_out(*instance, report);
  // An empty directory is to be expected here.
  report.notes = notes;
  call_peers(*instance, all_peers(*instance), {.actor = options.actor}, report);
  pursue_replacements(*instance, {.actor = options.actor}, report);
  return report;
}

}  // namespace press
