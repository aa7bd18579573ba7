#include "engine/configuration/passphrase.hpp"

#include <cstdlib>

#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {

std::optional<std::string_view> environment_variable(const char* name) {
  const char* value = secure_getenv(name);
  return value != nullptr && *value != '\0' ? std::optional<std::string_view>{value} : std::nullopt;
}

Secret read_passphrase(FileSystem& files, const Path& file) {
  constexpr std::uint64_t kLongest = 4096;
  Bytes content = read_input_file(files, file, kLongest);
  std::string_view text = as_text(content);
  if (text.starts_with("\xef\xbb\xbf")) text.remove_prefix(3);
  while (text.ends_with('\n') || text.ends_with('\r')) text.remove_suffix(1);
  Secret passphrase{as_bytes(text)};
  OPENSSL_cleanse(content.data(), content.size());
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
