#include "engine/recovery/key_encryption.hpp"

#include <algorithm>

#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"

namespace press {
namespace {

/// Each attempt waits two seconds for readers.
constexpr int kErasingAttempts = 3;

bool erase_remnants_patiently(Instance& instance) {
  for (int attempt = 0; attempt < kErasingAttempts; ++attempt) {
    if (erase_key_remnants(instance)) return true;
  }
  return false;
}

/// This comes first, so that a command which fails has as a rule left the passphrase as it was.
void refuse_if_being_read(Instance& instance) {
  for (int attempt = 0; attempt < kErasingAttempts; ++attempt) {
    if (can_erase_key_remnants(instance)) return;
  }
  refuse(ProblemCode{"key_remnants"},
         "another process is reading the database, which would keep the keys in its file as they are now, so nothing "
         "was changed",
         "wait for the backup or the SQL client that reads it, or end that, and try again");
}

}  // namespace

void change_passphrase(Instance& instance, const std::optional<Secret>& passphrase, const Actor& actor) {
  if (instance.is_blank())
    fail("there are no keys yet", "set keys.passphrase_file, and they are encrypted from the first apply");
  // A wrong passphrase is found out before anything is written, but unlocking plain keys may encrypt them.
  if (instance.keys().is_encrypted()) std::ignore = instance.unlocked_keys();
  if (passphrase && !instance.is_shared()) refuse_if_being_read(instance);
  std::ignore = instance.unlocked_keys();
  {
    StateWrite write{instance, OldState::accept};
    write.keys().set_passphrase(passphrase);
    write.record(passphrase ? Action::changed : Action::removed, "passphrase",
                 passphrase ? "the keys are encrypted anew" : "the keys are no longer encrypted", actor);
    write.commit();
  }
  if (!passphrase) {
    erase_key_remnants(instance);
  } else if (!erase_remnants_patiently(instance)) {
    throw Error{ErrorKind::failed,
                key_remnants_warning().with_severity(Severity::error).within("the new passphrase is in force, but ")};
  }
}

std::vector<Path> set_aside_states(const Instance& instance) {
  std::vector<Path> found;
  const Path& directory = instance.settings().state;
  for (const DirectoryEntry& entry : instance.environment().files.list(directory)) {
    if (entry.name.starts_with("before-") && entry.name.ends_with(".db")) found.push_back(directory / entry.name);
  }
  std::ranges::sort(found);
  return found;
}

}  // namespace press
