#include "engine/recovery/backup.hpp"

#include <fmt/core.h>

#include "engine/state/state_database.hpp"
#include "publisher/repository.hpp"
#include "support/database_backend.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {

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
  instance.check_integrity();
  instance.copy_to(file);
  // The keys are read from the copy, since the state may have moved on.
  Database copy{file};
  return HsmLedger{copy}.list(HsmKeyState::in_use);
}

}  // namespace press
