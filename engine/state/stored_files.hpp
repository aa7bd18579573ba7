#pragma once

#include "ca/pending_files.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/state_write.hpp"
#include "publisher/remote_objects.hpp"

namespace press {

/// The CAs' files by URI, over the stores of this instance's repository and of remote ones.
class StoredFiles final : public PublishedFiles {
 public:
  explicit StoredFiles(Instance& instance)
      : instance_(instance), objects_(instance.objects()), remote_(instance.remote_objects()) {}

  [[nodiscard]] bool is_ours(const RsyncUri& uri) override { return is_local(uri) || remote_base(uri); }
  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri) override;
  [[nodiscard]] std::optional<Sha256> hash_of(const RsyncUri& uri) override;
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory) override;

  [[nodiscard]] bool has_local_changes(const PendingFiles& files);
  /// `publication` is needed if there are local changes. Returns the remote repositories that have to hear of theirs.
  std::set<PeerId> store(StateWrite& write, const PendingFiles& files, std::optional<Sequence> publication);

 private:
  [[nodiscard]] bool is_local(const RsyncUri& uri) const;
  /// Asked first, since a CA may be a publisher of its own instance.
  [[nodiscard]] const std::optional<RsyncUri>& remote_base(const RsyncUri& uri);
  [[nodiscard]] std::string path_of(const RsyncUri& uri) const;

  Instance& instance_;
  const ObjectStore& objects_;
  const RemoteObjects& remote_;
  /// The last answer, since files come a directory at a time.
  std::optional<RsyncUri> directory_;
  std::optional<RsyncUri> base_;
};

}  // namespace press
