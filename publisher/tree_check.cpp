#include "publisher/tree_check.hpp"

#include "naming/uri.hpp"
#include "publisher/tree_editor.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

std::string without_slash(const std::string& directory) {
  return directory.empty() ? directory : directory.substr(0, directory.size() - 1);
}

}  // namespace

bool has_hash(FileSystem& files, const Path& path, const Sha256& hash) {
  try {
    const auto status = files.status(path);
    if (!status || status->type != FileType::regular) return false;
    Sha256Stream actual;
    files.read(path, [&](ByteView chunk) { actual.update(chunk); });
    return actual.finish() == hash;
  } catch (const Error&) {
    return false;
  }
}

void TreeCheck::add_directories_of(std::string_view path) {
  for (std::string directory = directory_part(path); !directories_.contains(directory);) {
    directories_.emplace(directory);
    if (!directory.empty()) directory = directory_part(directory.substr(0, directory.size() - 1));
  }
}

void TreeCheck::learn_directories(Sequence sequence) {
  const auto known = std::exchange(known_, std::nullopt);
  if (known && *known >= objects_.floor() && *known <= sequence) {
    for (const std::string& path : objects_.changed_paths(*known, sequence)) add_directories_of(path);
  } else {
    directories_ = {""};
    objects_.each_path(sequence, [&](std::string_view path, const Sha256& /*hash*/) { add_directories_of(path); });
  }
  known_ = sequence;
}

void TreeCheck::check_directory(const Path& tree, const std::string& directory,
                                const std::map<std::string, Sha256>& expected, TreeFaults& faults) {
  const Path place = tree / without_slash(directory);
  for (const auto& [name, hash] : expected) {
    if (!has_hash(files_, place / name, hash)) faults.files.insert(directory + name);
  }
  if (const auto status = files_.status(place); !status || status->type != FileType::directory) return;
  for (const DirectoryEntry& entry : files_.list(place)) {
    const bool belongs = entry.type == FileType::directory ? directories_.contains(directory + entry.name + '/')
                                                           : expected.contains(entry.name);
    if (!belongs) faults.strays.push_back(directory + entry.name);
  }
}

TreeFaults TreeCheck::find(const Path& tree, Sequence sequence, std::int64_t size) {
  const bool reads_all = size <= kMostFilesRead;
  std::map<std::string, std::map<std::string, Sha256>> expected;
  if (reads_all) {
    known_.reset();
    directories_ = {""};
    objects_.each_path(sequence, [&](std::string_view path, const Sha256& hash) {
      add_directories_of(path);
      const std::string directory = directory_part(path);
      expected[directory].emplace(path.substr(directory.size()), hash);
    });
  } else {
    learn_directories(sequence);
  }
  TreeFaults faults;
  std::vector<std::string> gone;
  for (const std::string& directory : directories_) {
    const Path place = tree / without_slash(directory);
    const bool is_disturbed = !TreeEditor::is_as_left(files_, place);
    if (!reads_all && !is_disturbed) continue;
    check_directory(tree, directory, reads_all ? expected[directory] : objects_.list(directory, sequence), faults);
    if (!is_disturbed) continue;
    if (const auto status = files_.status(place); status && status->type == FileType::directory) {
      faults.disturbed.push_back(without_slash(directory));
    } else if (const auto below = faults.files.lower_bound(directory);
               below == faults.files.end() || !below->starts_with(directory)) {
      gone.push_back(directory);
    }
  }
  // One that has only directories in it is still needed if they are.
  for (const std::string& directory : gone) directories_.erase(directory);
  for (const std::string& path : faults.files) add_directories_of(path);
  return faults;
}

void TreeCheck::find_between(const Path& tree, Sequence sequence, const std::string& from, const std::string& until,
                             TreeFaults& faults) {
  objects_.each_of_paths(sequence, from, until, [&](const StoredObject& object) {
    if (!has_hash(files_, tree / object.path, object.hash)) faults.files.emplace(object.path);
  });
}

void TreeCheck::mend(const Path& tree, Sequence sequence, const TreeFaults& faults, const Path& scratch) {
  if (faults.files.empty() && faults.strays.empty() && faults.disturbed.empty()) return;
  // It may be the rows that are wrong, and not the tree.
  if (!faults.files.empty() || !faults.strays.empty()) objects_.require_whole();
  TreeEditor editor{files_, tree};
  for (const std::string& directory : faults.disturbed) editor.enter(directory);
  for (const std::string& path : faults.strays) {
    editor.enter(Path{path}.parent_path());
    remove_tree(files_, tree / path);
  }
  for (const std::string& path : faults.files)
    objects_.visit_path(sequence, path, [&](const StoredObject& object) { editor.replace(object, scratch); });
  editor.finish();
}

}  // namespace press
