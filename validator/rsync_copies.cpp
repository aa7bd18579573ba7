#include "validator/rsync_copies.hpp"

#include <fmt/core.h>

#include "objects/limits.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/subprocess.hpp"
#include "support/text.hpp"

namespace press {

// With an absolute path and a URI that starts with its scheme, neither argument can be read as an option or a host.
RsyncCopies::RsyncCopies(FileSystem& files, const Path& directory, Seconds timeout)
    : files_(files), directory_(std::filesystem::absolute(directory)), timeout_(timeout) {}

RsyncUri RsyncCopies::module_of(const RsyncUri& uri) {
  return RsyncUri::parse(fmt::format("rsync://{}/{}/", uri.authority(), uri.path().substr(0, uri.path().find('/'))));
}

void RsyncCopies::update(const RsyncUri& uri) {
  make_directories(files_, path_of(uri.directory()), Access::everyone);
  // Without --links or --devices only plain files and directories arrive.
  std::vector<std::string> command{"rsync",
                                   "--times",
                                   "--no-motd",
                                   "--contimeout=15",
                                   "--timeout=60",
                                   "--chmod=u+rwX",
                                   fmt::format("--max-size={}", limits::kLargestObject)};
  if (uri.is_directory()) command.insert(command.end(), {"--recursive", "--delete"});
  command.insert(command.end(), {"--", uri.str(), path_of(uri).native()});
  const ProcessResult result = run_process(std::move(command), timeout_);
  // These statuses mean that some file was unreadable or vanished. The manifests decide whether that matters.
  const bool is_partial = uri.is_directory() && (result.status == 23 || result.status == 24);
  if (result.status != 0 && !is_partial)
    fail(fmt::format("cannot fetch {}: {}", uri.str(), printable(split(result.output, '\n').front())));
}

std::optional<Bytes> RsyncCopies::read(const RsyncUri& uri) { return read_object_file(files_, path_of(uri)); }

std::optional<Bytes> read_object_file(FileSystem& files, const Path& path) {
  const auto status = files.status(path);
  if (!status || status->type != FileType::regular || status->size > limits::kLargestObject) return std::nullopt;
  return read_file(files, path, limits::kLargestObject);
}

}  // namespace press
