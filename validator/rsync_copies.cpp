#include "validator/rsync_copies.hpp"

#include <fmt/core.h>

#include "objects/limits.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/subprocess.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::vector<std::string> rsync_command(const std::vector<std::string>& options, const RsyncUri& uri, const Path& copy) {
  // Without --links or --devices only plain files and directories arrive.
  std::vector<std::string> command{"rsync",
                                   "--times",
                                   "--no-motd",
                                   "--contimeout=15",
                                   "--timeout=60",
                                   "--chmod=u+rwX",
                                   fmt::format("--max-size={}", limits::kLargestObject)};
  command.insert(command.end(), options.begin(), options.end());
  command.insert(command.end(), {"--", uri.str(), copy.native()});
  return command;
}

void require_transfer(const RsyncUri& uri, const ProcessResult& result) {
  // These statuses mean that some file was unreadable or vanished. The manifests decide whether that matters.
  const bool is_partial = uri.is_directory() && (result.status == 23 || result.status == 24);
  if (result.status != 0 && !is_partial)
    fail(fmt::format("cannot fetch {}: {}", uri.str(), printable(split(result.output, '\n').front())));
}

/// Each file counts for at least one block, which also bounds their number.
std::uint64_t size_of_copy(FileSystem& files, const Path& copy) {
  constexpr std::uint64_t kBlock = 4096;
  std::uint64_t size = 0;
  try {
    walk_tree(files, copy, [&](const std::string& path, FileType /*type*/) {
      if (const auto status = files.status(copy / path)) size += std::max(status->size, kBlock);
    });
  } catch (const Error&) {
    return size;  // rsync is still changing the tree.
  }
  return size;
}

}  // namespace

// With an absolute path and a URI that starts with its scheme, neither argument can be read as an option or a host.
RsyncCopies::RsyncCopies(FileSystem& files, const Path& directory, Seconds timeout)
    : files_(files), directory_(std::filesystem::absolute(directory)), timeout_(timeout) {}

RsyncUri RsyncCopies::module_of(const RsyncUri& uri) {
  return RsyncUri::parse(fmt::format("rsync://{}/{}/", uri.authority(), uri.path().substr(0, uri.path().find('/'))));
}

void RsyncCopies::update(const RsyncUri& uri, Time now) {
  make_directories(files_, path_of(uri.directory()), Access::everyone);
  files_.set_modified(directory_ / uri.authority(), now);
  std::vector<std::string> options;
  if (uri.is_directory()) options = {"--recursive", "--delete"};
  require_transfer(uri, run_process(rsync_command(options, uri, path_of(uri)), timeout_));
}

void RsyncCopies::forget_unused_since(Time time) {
  for (const DirectoryEntry& host : files_.list(directory_)) {
    const auto status = files_.status(directory_ / host.name);
    if (status && status->modified < time) remove_tree(files_, directory_ / host.name);
  }
}

void RsyncCopies::update_parts(const RsyncUri& module, std::span<const RsyncUri> parts, std::uint64_t limit,
                               const std::stop_token& stop) {
  const Path copy = path_of(module);
  make_directories(files_, copy, Access::everyone);
  // rsync would take a line that starts with a semicolon for a comment. No host name starts with a dot.
  std::string lines;
  for (const RsyncUri& part : parts) lines += "./" + part.str().substr(module.str().size()) + '\n';
  const Path list_file = directory_ / ".parts";
  files_.remove(list_file);
  files_.create(list_file, Access::owner)->write(as_bytes(lines));

  bool is_too_large = false;
  auto measured_at = std::chrono::steady_clock::now();
  const auto gives_up = [&] {
    if (std::chrono::steady_clock::now() - measured_at > Seconds{1}) {
      is_too_large = size_of_copy(files_, copy) > limit;
      measured_at = std::chrono::steady_clock::now();
    }
    return is_too_large || stop.stop_requested();
  };
  const ProcessResult result = run_process(rsync_command({"--files-from=" + list_file.native()}, module, copy),
                                           timeout_, {.gives_up = gives_up});
  if (stop.stop_requested()) fail(fmt::format("the transfer from {} was stopped", module.str()));
  if (is_too_large || size_of_copy(files_, copy) > limit)
    fail(fmt::format("what was asked of {} is larger than the limit of {} bytes", module.str(), limit));
  require_transfer(module, result);
}

std::optional<Bytes> RsyncCopies::read(const RsyncUri& uri) { return read_object_file(files_, path_of(uri)); }

std::optional<Bytes> read_object_file(FileSystem& files, const Path& path) {
  const auto status = files.status(path);
  if (!status || status->type != FileType::regular || status->size > limits::kLargestObject) return std::nullopt;
  return read_file(files, path, limits::kLargestObject);
}

}  // namespace press
