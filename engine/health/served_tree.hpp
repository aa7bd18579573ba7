#pragma once

#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"
#include "validator/walk.hpp"

namespace press {

/// Reads, as a validator would, the rsync generation that was current when this object was made. What our CAs publish
/// in remote repositories is read from the database.
class ServedTree {
 public:
  explicit ServedTree(Instance& instance);

  /// Returns the generation's number, or nothing if none is served.
  [[nodiscard]] const std::optional<Sequence>& sequence() const { return sequence_; }
  [[nodiscard]] const Path& root() const { return root_; }
  /// Returns whether one of our CAs could publish in `directory`: in this tree outside the publishers' part, or in a
  /// remote repository.
  [[nodiscard]] bool is_own(const RsyncUri& directory) const;
  /// Returns the path relative to the root, or nothing for a URI that is served elsewhere.
  [[nodiscard]] std::optional<std::string> path_of(const RsyncUri& uri) const;
  [[nodiscard]] std::optional<Bytes> read(const RsyncUri& uri) const;
  [[nodiscard]] PointResult validate(const Issuer& issuer, Time at) const;

 private:
  FileSystem& files_;
  const LinkStore& links_;
  const RemoteObjects& remote_;
  RsyncUri base_;
  std::optional<Sequence> sequence_;
  Path root_;
};

/// Returns the CAs that have no parent in this instance.
[[nodiscard]] std::vector<Ca> topmost_cas(Instance& instance);

}  // namespace press
