#pragma once

#include "protocol/publication.hpp"
#include "publisher/remote_objects.hpp"

namespace press {

/// How much of what a server holds for us we may replace.
enum class Claim : std::uint8_t {
  own_objects,
  /// After a restore: also manifests in our directories that this state has not made.
  own_directories,
  /// Also other publication points, such as those of the software that we replace.
  everything,
};

struct Reconciliation {
  publication::Update update;
  /// The publication points that are not ours, and stay.
  std::vector<std::string> foreign_directories;
};

/// The one query that turns what a server lists into what it should hold (RFC 8181 section 2.3). Throws a refusal if
/// the list shows that a later copy of this state has published there.
[[nodiscard]] Reconciliation reconcile(const RemoteObjects& objects, const RsyncUri& base,
                                       const publication::ListReply& reply, Claim claim);

}  // namespace press
