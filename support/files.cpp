#include "support/files.hpp"

#include <fmt/core.h>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {

Bytes read_file(FileSystem& files, const Path& path, std::uint64_t limit) {
  Bytes content;
  files.read(path, [&](ByteView chunk) {
    if (content.size() + chunk.size() > limit) {
      reject_input(fmt::format("{} is larger than the limit of {} bytes", printable(path.native()), limit),
                   "check that it is the right file");
    }
    content.insert(content.end(), chunk.begin(), chunk.end());
  });
  return content;
}

Bytes read_input_file(FileSystem& files, const Path& path, std::uint64_t limit) {
  try {
    return read_file(files, path, limit);
  } catch (const Error& error) {
    const Problem& problem = error.problems().front();
    reject_input(problem.cause, problem.remedy.empty() ? "check the path" : problem.remedy);
  }
}

Path directory_of(const Path& path) { return path.has_parent_path() ? path.parent_path() : Path{"."}; }

void make_directories(FileSystem& files, const Path& path, Access access) {
  if (files.status(path)) return;
  if (!path.has_filename()) {
    make_directories(files, path.parent_path(), access);
    return;
  }
  make_directories(files, directory_of(path), Access::everyone);
  files.make_directory(path, access);
  files.sync(directory_of(path));
}

std::unique_ptr<FileLock> lock_private_directory(FileSystem& files, const Path& top, const Path& below) {
  Path directory = top;
  make_directories(files, directory, Access::owner);
  for (const Path& part : below) make_directories(files, directory /= part, Access::owner);
  return files.lock(directory);
}

void create_if_missing(FileSystem& files, const Path& path, Access access) {
  if (files.status(path)) return;
  files.create(path, access)->sync();
  files.sync(directory_of(path));
}

void remove_tree(FileSystem& files, const Path& path) {
  if (files.remove(path)) return;
  for (const DirectoryEntry& entry : files.list(path)) remove_tree(files, path / entry.name);
  files.remove(path);
}

void walk_tree(FileSystem& files, const Path& root, const std::function<void(const std::string&, FileType)>& visit) {
  std::vector<std::string> pending{""};
  while (!pending.empty()) {
    const std::string directory = std::move(pending.back());
    pending.pop_back();
    for (const DirectoryEntry& entry : files.list(root / directory)) {
      const std::string path = directory + entry.name;
      visit(path, entry.type);
      if (entry.type == FileType::directory) pending.push_back(path + '/');
    }
  }
}

AtomicFile::AtomicFile(FileSystem& files, Path path, Access access)
    : files_(files),
      path_(std::move(path)),
      temporary_(directory_of(path_) / ("." + path_.filename().native() + ".new")) {
  files_.remove(temporary_);
  file_ = files_.create(temporary_, access);
}

AtomicFile::~AtomicFile() {
  if (!file_) return;
  try {
    files_.remove(temporary_);
  } catch (const std::exception&) {
    return;  // The next writer of this name removes it.
  }
}

void AtomicFile::commit(std::optional<Time> modified) {
  if (modified) file_->set_modified(*modified);
  file_->sync();
  files_.rename(temporary_, path_);
  file_.reset();
  files_.sync(directory_of(path_));
}

void replace_file(FileSystem& files, const Path& path, ByteView content, Access access, std::optional<Time> modified) {
  AtomicFile file{files, path, access};
  file.write(content);
  file.commit(modified);
}

bool lies_within(const Path& path, const Path& directory) {
  const auto real = [](const Path& given) {
    std::error_code ignored;
    return (std::filesystem::weakly_canonical(std::filesystem::absolute(given), ignored) / "").native();
  };
  const std::string outer = real(directory);
  return !outer.empty() && real(path).starts_with(outer);
}

}  // namespace press
