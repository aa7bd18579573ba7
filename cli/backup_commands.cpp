#include "cli/commands.hpp"
#include "cli/result_text.hpp"
#include "engine/configuration/passphrase.hpp"
#include "engine/json/json_parts.hpp"
#include "engine/json/json_views.hpp"
#include "engine/recovery/backup.hpp"
#include "engine/recovery/key_encryption.hpp"
#include "engine/recovery/restore.hpp"
#include "keys/key_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct BackupArguments {
  std::string file;
  bool allow_withdrawals = false;
  bool clock_is_right = false;
};

int backup(Session& session, const BackupArguments& arguments) {
  if (arguments.file == "-") reject_input("a backup cannot go to standard output", "name a file");
  const std::vector<HsmKey> absent = write_backup(session.executor().instance(), arguments.file);
  const KeyStore& keys = session.executor().instance().keys();
  const bool encrypted = keys.is_encrypted();
  std::string text = "Wrote " + printable(arguments.file);
  if (encrypted) text += "; restoring it needs the passphrase";
  if (keys.has_plain_keys()) text += "; its private keys are not encrypted";
  text += ".\n";
  if (!keys.has_keys())
    write_diagnostic("warning", "the state has no keys; if a CA is enrolled, this is not its state");
  if (!absent.empty()) text += "It does not contain these keys, which only their HSM's own backup can save:\n";
  for (const HsmKey& key : absent) text += "  " + key.use.to_string() + ", in " + key.hsm + ": " + key.uri + "\n";
  session.print(text, [&] {
    return format_json({{"file", arguments.file},
                        {"keys", encrypted ? "encrypted" : "plain"},
                        {"keysNotContained", array_of(absent, hsm_key_to_json)}});
  });
  return 0;
}

int restore(Session& session, const BackupArguments& arguments) {
  LocalExecutor& executor = session.executor();
  return print_result(session, restore_backup(executor.settings(), executor.environment(), arguments.file,
                                              {.actor = session.actor(),
                                               .allow_withdrawals = arguments.allow_withdrawals,
                                               .clock_is_right = arguments.clock_is_right}));
}

int set_passphrase(Session& session, const std::optional<Secret>& passphrase) {
  Instance& instance = session.executor().instance();
  change_passphrase(instance, passphrase, session.actor());
  // These places have the keys in their earlier form, and are not ours to wipe.
  std::vector<std::string> remains;
  if (passphrase) {
    for (const Path& file : set_aside_states(instance))
      remains.push_back(printable(file.native()) + " has keys as they were before; delete it if it is not needed");
    if (instance.is_shared()) {
      remains.emplace_back(
          "PostgreSQL's files, log, standbys and backups may keep the keys under the old passphrase for any length of "
          "time; if others may know that passphrase, roll the keys");
    }
  }
  std::string text =
      passphrase
          ? "The keys are encrypted. Commands that sign now need the new passphrase; older backups keep the old one.\n"
          : "The keys are no longer encrypted. Stop giving the passphrase, or the next command encrypts them again.\n";
  for (const std::string& note : remains) text += "Note: " + note + ".\n";
  session.print(text, [&] { return format_json({{"keys", passphrase ? "encrypted" : "plain"}, {"notes", remains}}); });
  return 0;
}

}  // namespace

void add_backup_commands(Command& top, Session& session) {
  auto& arguments = top.keep<BackupArguments>();
  top.add("backup", "Write the whole state, keys included, to one file")
      .argument("FILE", arguments.file, "An earlier backup of this name is replaced")
      .examples({"rpki-press backup /var/backups/rpki-press.db"})
      .runs([&] { return backup(session, arguments); });

  top.add("restore", "Go back to a backup, in a way that validators accept")
      .argument("FILE", arguments.file, "The backup")
      .flag("--allow-withdrawals", arguments.allow_withdrawals,
            "Go ahead though the repository has payloads that the backup lacks")
      .flag("--clock-is-right", arguments.clock_is_right, "Go ahead though a manifest is dated in the future")
      .examples({"rpki-press restore /var/backups/rpki-press.db"})
      .runs([&] { return restore(session, arguments); });

  Command group = top.add("passphrase", "Encrypt the private keys, or change how");
  group.examples({"rpki-press passphrase set new-passphrase.txt"},
                 "The present passphrase comes from RPKI_PRESS_PASSPHRASE, keys.passphrase_file,\nor the systemd "
                 "credential rpki-press-passphrase.");
  group.add("set", "Encrypt the keys under a new passphrase")
      .argument("FILE", arguments.file, "Holds the new passphrase; - is standard input")
      .examples({"rpki-press passphrase set new-passphrase.txt"})
      .runs([&] {
        return set_passphrase(session,
                              read_passphrase(session.files(), arguments.file == "-" ? "/dev/stdin" : arguments.file));
      });
  group.add("remove", "Store the keys unencrypted").examples({"rpki-press passphrase remove"}).runs([&] {
    return set_passphrase(session, std::nullopt);
  });
}

}  // namespace press
