#pragma once

#include <map>
#include <memory>

#include "naming/uri.hpp"
#include "support/digest.hpp"
#include "support/time.hpp"

namespace press {

// This header shows the published files as they will be once a plan is committed.

/// Reads the files that are committed for publication.
class PublishedFiles {
 public:
  virtual ~PublishedFiles() = default;
  /// Returns whether we are the ones who publish at this URI.
  [[nodiscard]] virtual bool is_ours(const RsyncUri& uri) = 0;
  [[nodiscard]] virtual std::optional<Bytes> read(const RsyncUri& uri) = 0;
  [[nodiscard]] virtual std::optional<Sha256> hash_of(const RsyncUri& uri) = 0;
  [[nodiscard]] virtual std::map<std::string, Sha256> list(const RsyncUri& directory) = 0;
};

struct PendingFile {
  /// The content is null if the file is withdrawn.
  std::shared_ptr<const Bytes> content;
  Time modified;
};

/// Lays the files that a plan writes and withdraws over those that are published.
class PendingFiles {
 public:
  explicit PendingFiles(PublishedFiles& published) : published_(&published) {}

  void put(const RsyncUri& uri, std::shared_ptr<const Bytes> content, Time modified);
  /// Withdraws a file, but does not undo a put(), since a successor may take its predecessor's name.
  void withdraw(const RsyncUri& uri) { changes_.try_emplace(uri); }

  [[nodiscard]] const std::map<RsyncUri, PendingFile>& changes() const { return changes_; }
  [[nodiscard]] PublishedFiles& before() const { return *published_; }
  [[nodiscard]] std::optional<Sha256> hash_of(const RsyncUri& uri) const;
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory) const;

 private:
  PublishedFiles* published_;
  std::map<RsyncUri, PendingFile> changes_;
};

}  // namespace press
