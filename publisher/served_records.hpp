#pragma once

#include <map>
#include <optional>

#include "naming/uri.hpp"
#include "support/digest.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

using HashesByUri = std::map<std::string, Sha256>;

/// Records what is known of the servers of remote repositories. The rows have no copies, since the loss of one only
/// costs time: what is not on record counts as not served, and a limit is learnt again.
class ServedRecords final : public Store {
 public:
  using Store::Store;

  /// Keeps the stored product at `uri`, which is about to be overwritten, for as long as the server may have it.
  void keep_replaced(const RsyncUri& uri);
  [[nodiscard]] std::optional<Bytes> replaced(const std::string& uri, const Sha256& hash) const;

  /// Notes that the server has the files `served`, at a time when it should have had `stored`.
  void note_served(const RsyncUri& base, const HashesByUri& served, const HashesByUri& stored);
  /// Returns whether the server was last seen with the directory as it is stored now.
  [[nodiscard]] bool is_directory_served(const RsyncUri& directory) const;
  /// Returns whether the server was last seen with the stored manifest, in a directory that lacked nothing.
  [[nodiscard]] bool is_manifest_served(const RsyncUri& manifest) const;

  /// Returns the size of a query that the server has lately not taken.
  [[nodiscard]] std::optional<std::uint64_t> refused_size(const RsyncUri& base, Time now) const;
  void note_refused_size(const RsyncUri& base, std::optional<std::uint64_t> size, Time until);

  /// For a server that may be another one now: forgets its limit, and what it was seen with.
  void reset(const RsyncUri& base);
  void forget(const RsyncUri& base);

 private:
  void drop_replaced(const RsyncUri& base, const HashesByUri& served);
};

}  // namespace press
