#include "publisher/rrdp_directory.hpp"

#include <set>

#include "publisher/rrdp_writer.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns the serial in a path that starts with <session>/<serial>/, or else 0.
std::int64_t serial_in_session(std::string_view path, std::string_view session) {
  const auto parts = split(path, '/');
  if (parts.size() < 3 || parts[0] != session) return 0;
  return static_cast<std::int64_t>(std::min<std::uint64_t>(parse_unsigned(parts[1]).value_or(0), INT64_MAX));
}

/// A serial's files are written only after the serial before it was announced, which retired all earlier snapshots.
std::vector<std::string> old_snapshots_among(FileSystem& files, const Path& root, std::vector<std::string> paths,
                                             std::string_view session, Time cutoff) {
  std::erase_if(paths, [&](const std::string& path) {
    return !path.ends_with("/snapshot.xml") || serial_in_session(path, session) == 0;
  });
  std::int64_t written = 0;
  for (const std::string& path : paths) {
    if (const auto status = files.status(root / path); status && status->modified <= cutoff)
      written = std::max(written, serial_in_session(path, session));
  }
  std::erase_if(paths, [&](const std::string& path) { return serial_in_session(path, session) > written - 2; });
  return paths;
}

}  // namespace

void replace_notification(FileSystem& files, const Path& path, ByteView xml, Time now) {
  const auto previous = files.status(path);
  replace_file(files, path, xml, Access::everyone, previous ? std::max(now, previous->modified + Seconds{1}) : now);
}

void remove_with_empty_parents(FileSystem& files, const Path& root, const Path& relative) {
  for (Path rest = relative; !rest.empty(); rest = rest.parent_path()) {
    if (!files.remove(root / rest) && files.status(root / rest)) return;
  }
}

std::size_t purge_unlisted_files(FileSystem& files, const Path& root, const HttpsUri& uri, RrdpSource source,
                                 Time cutoff) {
  const Path path = root / uri.file_name();
  const auto status = files.status(path);
  if (!status) return 0;
  std::optional<Notification> served;
  Problems{}.attempt({},
                     [&] { served = Notification::parse(read_file(files, path, rrdp_limits::kNotificationBytes)); });
  const HttpsUri base = uri.directory();
  // A notification of other URLs says nothing of these files.
  if (!served || !served->snapshot.uri.relative_to(base)) return 0;
  const RrdpVersion version = served->version;
  std::set<std::string> listed{uri.str(), served->snapshot.uri.str()};
  for (const RrdpFile& delta : served->deltas) listed.insert(delta.uri.str());

  std::vector<std::string> unlisted;
  walk_tree(files, root, [&](const std::string& file, FileType type) {
    const bool is_rrdp_file = source == RrdpSource::own ? is_serial_file(file) : file.ends_with(".xml");
    // Another node may have announced a later serial whose files are here already.
    if (type == FileType::regular && is_rrdp_file && !listed.contains(base.str() + file) &&
        serial_in_session(file, version.session) <= version.serial)
      unlisted.push_back(file);
  });
  if (status->modified > cutoff) {
    if (source != RrdpSource::own) return 0;
    unlisted = old_snapshots_among(files, root, unlisted, version.session, cutoff);
  }
  for (const std::string& file : unlisted) remove_with_empty_parents(files, root, file);
  return unlisted.size();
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
