#include "publisher/tree_editor.hpp"

#include "support/error.hpp"

namespace press {
namespace {

/// All directories get one time, so that rsync never finds one changed. It is the date of RFC 6481.
constexpr Time kDirectoryTime = std::chrono::sys_days{std::chrono::year{2012} / 2 / 1};
/// Beyond this many, one sync of the whole file system is quicker than one of each.
constexpr std::size_t kMostSingleSyncs = 64;

}  // namespace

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
  for (const std::string& directory : directories_) files_.set_modified(root_ / directory, kDirectoryTime);
  if (written_.size() + directories_.size() > kMostSingleSyncs) {
    files_.sync_all(root_);
    return;
  }
  for (const Path& file : written_) files_.sync(file);
  for (const std::string& directory : directories_) files_.sync(root_ / directory);
}

}  // namespace press
