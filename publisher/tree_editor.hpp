#pragma once

#include <set>

#include "publisher/object_store.hpp"
#include "support/file_system.hpp"

namespace press {

/// Edits a tree that no reader can see. A file is replaced, never written to, since it may be linked elsewhere.
class TreeEditor {
 public:
  TreeEditor(FileSystem& files, Path root) : files_(files), root_(std::move(root)) {}

  /// Returns whether `directory` is one that nothing has been added to or removed from since an editor finished it.
  [[nodiscard]] static bool is_as_left(FileSystem& files, const Path& directory);

  /// Makes a directory if it is missing, and has finish() set its time.
  void enter(const Path& directory);
  /// Call this before editing a tree that others may have changed. The directories above `path` that are not as they
  /// were left keep a time that shows it.
  void inspect(std::string_view path);
  /// Also removes the directories that this leaves empty.
  void remove(std::string_view path);
  /// The path must be free.
  void write(const StoredObject& object);
  /// Puts the file in place of whatever is at its path, in one step. `scratch` lies outside the tree.
  void replace(const StoredObject& object, const Path& scratch);
  /// Links the file of the same path in `tree`. Returns false if that cannot be done.
  bool link(const Path& tree, std::string_view path);
  /// Makes all edits durable.
  void finish();

 private:
  FileSystem& files_;
  Path root_;
  /// These directories exist and have changed. Their paths are relative to the root.
  std::set<std::string> directories_{""};
  /// Maps each inspected directory to whether it was as it had been left.
  std::map<std::string, bool> inspected_;
  std::vector<Path> written_;
};

}  // namespace press
