#pragma once

#include "ca/pending_files.hpp"
#include "engine/instance.hpp"

namespace press {

/// The CAs' files by URI, over the store that holds them by path.
class StoredFiles final : public PublishedFiles {
 public:
  explicit StoredFiles(Instance& instance)
      : objects_(instance.repository().objects()), base_(instance.settings().repository.rsync) {}

  [[nodiscard]] bool is_ours(const RsyncUri& uri) override { return uri.str().starts_with(base_.str()); }
  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri) override { return objects_.read(path_of(uri)); }
  [[nodiscard]] std::optional<Sha256> hash_of(const RsyncUri& uri) override { return objects_.hash_of(path_of(uri)); }
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory) override {
    return objects_.list(path_of(directory));
  }

  void store(const PendingFiles& files, Sequence publication);

 private:
  [[nodiscard]] std::string path_of(const RsyncUri& uri);

  ObjectStore& objects_;
  const RsyncUri& base_;
};

}  // namespace press
