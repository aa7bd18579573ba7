#include "engine/configuration/passphrase.hpp"

#include "support/environment_variable.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {

Secret read_passphrase(FileSystem& files, const Path& file) {
  constexpr std::uint64_t kLongest = 4096;
  Secret passphrase = secret_from_file(read_input_file(files, file, kLongest));
  if (passphrase.view().empty())
    reject_input("the passphrase in " + printable(file.native()) + " is empty", "put one there");
  return passphrase;
}

std::optional<Secret> find_passphrase(FileSystem& files, const std::optional<Path>& configured) {
  if (const auto value = environment_variable("RPKI_PRESS_PASSPHRASE")) return Secret{as_bytes(*value)};
  if (configured) return read_passphrase(files, *configured);
  if (const auto directory = environment_variable("CREDENTIALS_DIRECTORY")) {
    const Path credential = Path{*directory} / "rpki-press-passphrase";
    if (files.status(credential)) return read_passphrase(files, credential);
  }
  return std::nullopt;
}

}  // namespace press
