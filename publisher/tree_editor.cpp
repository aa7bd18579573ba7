#include "publisher/tree_editor.hpp"

#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

/// All directories get one time, so that rsync never finds one changed. It is the date of RFC 6481.
constexpr Time kDirectoryTime = std::chrono::sys_days{std::chrono::year{2012} / 2 / 1};
/// Beyond this many, one sync of the whole file system is quicker than one of each.
constexpr std::size_t kMostSingleSyncs = 64;

}  // namespace

bool TreeEditor::is_as_left(FileSystem& files, const Path& directory) {
  const auto status = files.status(directory);
  return status && status->type == FileType::directory && status->modified == kDirectoryTime;
}

void TreeEditor::inspect(std::string_view path) {
  for (Path directory{path}; !directory.empty();) {
    directory = directory.parent_path();
    if (inspected_.contains(directory)) return;
    inspected_.emplace(directory, is_as_left(files_, root_ / directory));
  }
}

void TreeEditor::replace(const StoredObject& object, const Path& scratch) {
  enter(Path{object.path}.parent_path());
  const Path path = root_ / object.path;
  const auto present = files_.status(path);
  if (present && present->type == FileType::directory) remove_tree(files_, path);
  files_.remove(scratch);
  {
    const auto file = files_.create(scratch, Access::everyone);
    file->write(object.content);
    // rsync would not fetch a file again that has the size and time of the altered one. A later time is the next
    // version's.
    file->set_modified(present && present->modified == object.modified ? object.modified - Seconds{1}
                                                                       : object.modified);
  }
  files_.rename(scratch, path);
  if (written_.size() <= kMostSingleSyncs) written_.push_back(path);
}

void TreeEditor::remove(std::string_view path) {
  files_.remove(root_ / path);
  // Carries on past a missing directory, which an interrupted edit may have left below an empty one.
  for (Path directory = Path{path}.parent_path(); !directory.empty(); directory = directory.parent_path()) {
    const auto status = files_.status(root_ / directory);
    if (status && status->type == FileType::directory && !files_.remove(root_ / directory)) {
      directories_.insert(directory);
      return;
    }
    directories_.erase(directory);
  }
}

void TreeEditor::enter(const Path& directory) {
  if (directories_.contains(directory)) return;
  enter(directory.parent_path());
  if (!files_.status(root_ / directory)) files_.make_directory(root_ / directory, Access::everyone);
  directories_.insert(directory);
}

void TreeEditor::write(const StoredObject& object) {
  enter(Path{object.path}.parent_path());
  const Path path = root_ / object.path;
  const auto file = files_.create(path, Access::everyone);
  file->write(object.content);
  file->set_modified(object.modified);
  if (written_.size() <= kMostSingleSyncs) written_.push_back(path);
}

bool TreeEditor::link(const Path& tree, std::string_view path) {
  enter(Path{path}.parent_path());
  try {
    files_.make_hard_link(tree / path, root_ / path);
    return true;
  } catch (const Error&) {
    return false;
  }
}

void TreeEditor::finish() {
  for (const std::string& directory : directories_) {
    const auto inspected = inspected_.find(directory);
    const bool is_trusted = inspected == inspected_.end() || inspected->second;
    files_.set_modified(root_ / directory, is_trusted ? kDirectoryTime : kDirectoryTime + Seconds{1});
  }
  if (written_.size() + directories_.size() > kMostSingleSyncs) {
    files_.sync_all(root_);
    return;
  }
  for (const Path& file : written_) files_.sync(file);
  for (const std::string& directory : directories_) files_.sync(root_ / directory);
}

}  // namespace press
