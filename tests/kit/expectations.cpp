#include "tests/kit/expectations.hpp"

#include "support/files.hpp"

namespace press::test {

std::string error_from(const std::function<void()>& action, ErrorKind kind) {
  try {
    action();
  } catch (const Error& error) {
    if (error.kind() == kind) return error.what();
    ADD_FAILURE() << "an error of another kind: " << error.what();
    return {};
  }
  ADD_FAILURE() << "no error was thrown";
  return {};
}

std::optional<Path> samples_directory() {
  const Path directory = Path{PRESS_SOURCE_DIRECTORY}.parent_path() / "shared" / "samples";
  return std::filesystem::exists(directory) ? std::optional{directory} : std::nullopt;
}

Bytes read_real_file(const Path& path) { return read_file(*make_posix_file_system(), path, UINT64_MAX); }

}  // namespace press::test
