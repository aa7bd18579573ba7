#pragma once

#include <set>

#include "publisher/object_store.hpp"
#include "support/file_system.hpp"

namespace press {

/// Edits a tree that no reader can see. A file is replaced, never written to, since it may be linked elsewhere.
class TreeEditor {
 public:
  TreeEditor(FileSystem& files, Path root) : files_(files), root_(std::move(root)) {}

  /// Also removes the directories that this leaves empty.
  void remove(std::string_view path);
  /// The path must be free.
  void write(const StoredObject& object);
  /// Links the file of the same path in `tree`. Returns false if that cannot be done.
  bool link(const Path& tree, std::string_view path);
  /// Makes all edits durable.
  void finish();

 private:
  void enter(const Path& directory);

  FileSystem& files_;
  Path root_;
  /// These directories exist and have changed. Their paths are relative to the root.
  std::set<std::string> directories_{""};
  std::vector<Path> written_;
};

}  // namespace press
