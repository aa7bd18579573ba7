#include "publisher/rrdp_directory.hpp"

#include "support/files.hpp"

namespace press {

void replace_notification(FileSystem& files, const Path& path, ByteView xml, Time now) {
  const auto previous = files.status(path);
  replace_file(files, path, xml, Access::everyone, previous ? std::max(now, previous->modified + Seconds{1}) : now);
}

void remove_with_empty_parents(FileSystem& files, const Path& root, const Path& relative) {
  for (Path rest = relative; !rest.empty(); rest = rest.parent_path()) {
    if (!files.remove(root / rest) && files.status(root / rest)) return;
  }
}

void copy_anchor_certificates(FileSystem& files, ObjectStore& objects, Sequence sequence, const Path& root,
                              const std::string& top) {
  auto anchors = objects.list(top);
  std::erase_if(anchors, [](const auto& file) { return !file.first.ends_with(".cer"); });
  for (const auto& [name, hash] : anchors) {
    objects.visit_path(sequence, top + name, [&](const StoredObject& object) {
      const Path path = root / object.path.substr(top.size());
      const auto present = files.status(path);
      if (present && present->size == object.content.size() &&
          same_bytes(read_file(files, path, present->size), object.content))
        return;
      replace_file(files, path, object.content, Access::everyone,
                   present ? std::max(object.modified, present->modified + Seconds{1}) : object.modified);
    });
  }
  for (const DirectoryEntry& entry : files.list(root)) {
    if (entry.name.ends_with(".cer") && !anchors.contains(entry.name)) files.remove(root / entry.name);
  }
}

}  // namespace press
