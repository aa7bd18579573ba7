#pragma once

#include <map>
#include <optional>

#include "naming/uri.hpp"
#include "support/database.hpp"

namespace press {

/// What is to be published in remote repositories. Their servers are brought in line with it.
class RemoteObjects {
 public:
  explicit RemoteObjects(Database& database) : database_(database) {}

  void put(const RsyncUri& base, const RsyncUri& uri, ByteView content, Time now);
  void remove(const RsyncUri& uri);
  /// Drops all that is known of a repository.
  void forget(const RsyncUri& base);

  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri);
  /// The files directly in a directory, by name.
  [[nodiscard]] std::map<std::string, Sha256> list(const RsyncUri& directory);
  /// All of a repository's, by URI.
  [[nodiscard]] std::map<std::string, Sha256> all(const RsyncUri& base);
  [[nodiscard]] std::size_t count(const RsyncUri& base);
  /// Whether we have ever had a manifest in the directory.
  [[nodiscard]] bool has_used(std::string_view directory);
  /// Whether a manifest with this hash is one that we made for the directory, of late.
  [[nodiscard]] bool has_made(std::string_view directory, const Sha256& manifest);

 private:
  Database& database_;
};

}  // namespace press
