#pragma once

#include <map>
#include <optional>

#include "naming/uri.hpp"
#include "publisher/served_records.hpp"
#include "support/digest.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Stores what is to be published in remote repositories. Their servers are brought in line with this store.
class RemoteObjects final : public Store {
 public:
  using Store::Store;

  void put(const RsyncUri& base, const RsyncUri& uri, ByteView content, Time now);
  /// Records a manifest as ours. put() does that for those that are stored.
  void note_manifest(const RsyncUri& base, const RsyncUri& uri, const Sha256& hash, Time now);
  void remove(const RsyncUri& uri);
  /// Drops all that is known of a repository.
  void forget(const RsyncUri& base);

  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri) const;
  /// Returns the files directly in a directory, by name.
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory) const;
  /// Returns the hashes of all of a repository's files, by URI.
  [[nodiscard]] std::map<std::string, Sha256> all(const RsyncUri& base) const;
  [[nodiscard]] std::size_t count(const RsyncUri& base) const;
  /// Returns the sizes of the files of over 1 MB, by URI, without reading the others.
  [[nodiscard]] std::map<std::string, std::uint64_t> large_files() const;
  /// Returns whether we have ever had a manifest in the directory.
  [[nodiscard]] bool has_used(std::string_view directory) const;
  /// Returns whether the directory is, or was, one of ours in a repository with another base.
  [[nodiscard]] bool has_used_elsewhere(const RsyncUri& base, std::string_view directory) const;
  /// Returns whether we recently made a manifest with this hash for the directory.
  [[nodiscard]] bool has_made(std::string_view directory, const Sha256& manifest) const;

  [[nodiscard]] ServedRecords& served() { return served_; }
  [[nodiscard]] const ServedRecords& served() const { return served_; }

 private:
  ServedRecords served_{database_};
};

}  // namespace press
