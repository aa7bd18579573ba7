#pragma once

#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"
#include "validator/walk.hpp"

namespace press {

/// The rsync generation that was current when this was made, read as a validator would. What our CAs publish in
/// remote repositories is read from the database.
class ServedTree {
 public:
  explicit ServedTree(Instance& instance);

  /// Nothing if no generation is served.
  [[nodiscard]] const std::optional<Sequence>& sequence() const { return sequence_; }
  [[nodiscard]] const Path& root() const { return root_; }
  /// Whether one of our CAs could publish there: in this tree but for the publishers' part, or in a remote repository.
  [[nodiscard]] bool is_own(const RsyncUri& directory) const;
  /// Relative to the root; nothing for a URI that is served elsewhere.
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

/// The CAs that have no parent in this instance.
[[nodiscard]] std::vector<Ca> topmost_cas(Instance& instance);

}  // namespace press
