#include "engine/stored_files.hpp"

namespace press {

std::string StoredFiles::path_of(const RsyncUri& uri) {
  if (!is_ours(uri)) fail(uri.str() + " is outside the repository");
  return uri.str().substr(base_.str().size());
}

void StoredFiles::store(const PendingFiles& files, Sequence publication) {
  for (const auto& [uri, file] : files.changes()) {
    if (file.content) {
      objects_.put(publication, path_of(uri), *file.content, file.modified);
    } else {
      objects_.remove(publication, path_of(uri));
    }
  }
}

}  // namespace press
