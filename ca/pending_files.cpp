#include "ca/pending_files.hpp"

namespace press {

void PendingFiles::put(const RsyncUri& uri, std::shared_ptr<const Bytes> content, Time modified) {
  changes_.insert_or_assign(uri, PendingFile{std::move(content), modified});
}

std::optional<Sha256> PendingFiles::hash_of(const RsyncUri& uri) const {
  const auto change = changes_.find(uri);
  if (change == changes_.end()) return published_->hash_of(uri);
  return change->second.content ? std::optional{sha256(*change->second.content)} : std::nullopt;
}

std::map<std::string, Sha256> PendingFiles::list(const RsyncUri& directory) const {
  auto files = published_->list(directory);
  for (auto it = changes_.lower_bound(directory); it != changes_.end() && it->first.str().starts_with(directory.str());
       ++it) {
    const std::string name{it->first.file_name()};
    if (it->first.str().size() != directory.str().size() + name.size()) continue;
    if (it->second.content) {
      files.insert_or_assign(name, sha256(*it->second.content));
    } else {
      files.erase(name);
    }
  }
  return files;
}

}  // namespace press
