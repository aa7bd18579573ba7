#pragma once

#include "ca/pending_files.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "engine/state/state_write.hpp"
#include "publisher/remote_objects.hpp"

namespace press {

/// Reads and stores the CAs' files by URI, whether they lie in this instance's repository or in a remote one.
class StoredFiles final : public PublishedFiles {
 public:
  explicit StoredFiles(Instance& instance)
      : instance_(instance), objects_(instance.objects()), remote_(instance.remote_objects()) {}

  [[nodiscard]] bool is_ours(const RsyncUri& uri) override { return is_local(uri) || remote_base(uri); }
  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri) override;
  [[nodiscard]] std::optional<Sha256> hash_of(const RsyncUri& uri) override;
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory) override;

  [[nodiscard]] bool has_local_changes(const PendingFiles& files);
  /// Stores the files, and returns the remote repositories that have to hear of changes. `publication` is needed if
  /// there are local changes.
  std::set<PeerId> store(StateWrite& write, const PendingFiles& files, std::optional<Sequence> publication);

 private:
  [[nodiscard]] bool is_local(const RsyncUri& uri) const;
  /// Returns the base of the URI's remote repository, if any. It is asked first, since a CA may be a publisher of its
  /// own instance.
  [[nodiscard]] const std::optional<RsyncUri>& remote_base(const RsyncUri& uri);
  [[nodiscard]] std::string path_of(const RsyncUri& uri) const;

  Instance& instance_;
  const ObjectStore& objects_;
  const RemoteObjects& remote_;
  /// These cache the last answer of remote_base(), since files come a directory at a time.
  std::optional<RsyncUri> directory_;
  std::optional<RsyncUri> base_;
};

}  // namespace press
