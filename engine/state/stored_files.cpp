#include "engine/state/stored_files.hpp"

#include <algorithm>

#include "engine/state/link_store.hpp"
#include "publisher/object_store.hpp"

namespace press {

bool StoredFiles::is_local(const RsyncUri& uri) const {
  return uri.str().starts_with(instance_.settings().repository.rsync.str());
}

const std::optional<RsyncUri>& StoredFiles::remote_base(const RsyncUri& uri) {
  if (RsyncUri directory = uri.directory(); directory != directory_) {
    base_ = instance_.links().base_of(directory);
    directory_ = std::move(directory);
  }
  return base_;
}

std::string StoredFiles::path_of(const RsyncUri& uri) const {
  if (!is_local(uri)) fail(uri.str() + " is outside the repository");
  return uri.str().substr(instance_.settings().repository.rsync.str().size());
}

std::optional<Bytes> StoredFiles::read(const RsyncUri& uri) {
  return remote_base(uri) ? remote_.read(uri) : objects_.read(path_of(uri));
}

std::optional<Sha256> StoredFiles::hash_of(const RsyncUri& uri) {
  if (!remote_base(uri)) return objects_.hash_of(path_of(uri));
  const auto content = remote_.read(uri);
  return content ? std::optional{sha256(*content)} : std::nullopt;
}

std::map<std::string, Sha256> StoredFiles::list(const RsyncUri& directory) {
  return remote_base(directory) ? remote_.list(directory) : objects_.list(path_of(directory));
}

bool StoredFiles::has_local_changes(const PendingFiles& files) {
  return std::ranges::any_of(files.changes(), [&](const auto& change) { return !remote_base(change.first); });
}

std::set<PeerId> StoredFiles::store(StateWrite& write, const PendingFiles& files, std::optional<Sequence> publication) {
  std::set<PeerId> repositories;
  const Time now = instance_.now();
  for (const auto& [uri, file] : files.changes()) {
    if (const auto& base = remote_base(uri)) {
      repositories.insert(PeerId::repository(*base));
      if (file.content) {
        write.remote_objects().put(*base, uri, *file.content, now);
      } else {
        write.remote_objects().remove(uri);
      }
    } else if (!publication) {
      fail(uri.str() + " belongs to no publication");
    } else if (file.content) {
      write.objects().put(*publication, path_of(uri), *file.content, file.modified);
    } else {
      write.objects().remove(*publication, path_of(uri));
    }
  }
  for (const PeerId& repository : repositories) write.contacts().expect(repository, now);
  return repositories;
}

}  // namespace press
