#pragma once

#include <set>

#include "protocol/publication.hpp"
#include "publisher/remote_objects.hpp"

namespace press {

// This header works out how to bring a remote publication server in line with what we mean to publish.

/// Says how much of what a server stores for us we may replace.
enum class Claim : std::uint8_t {
  own_objects,
  /// After a restore, we may also replace manifests in our directories that this state has not made.
  own_directories,
  /// We may also replace other publication points, such as those of the software that we take over from.
  everything,
};

struct Reconciliation {
  publication::Update update;
  /// The server should have these files.
  HashesByUri stored;
  /// These publication points are not ours, and stay.
  std::vector<std::string> foreign_directories;
  /// The query leaves out these directories, each for the reason given, because the store is damaged there.
  std::map<std::string, std::string> held;
};

/// Returns the files of a server's list that belong to the repository at `base`. An account whose space has moved lists
/// others, which may be our live files under another base.
[[nodiscard]] publication::ListReply files_within(const RemoteObjects& objects, const RsyncUri& base,
                                                  const HashesByUri& served);

/// Returns the update that turns what a server lists into what it should have (RFC 8181 section 2.3). Throws a
/// refusal if the list shows that a later copy of this state has published there. `manifests` has the URIs
/// of those that our keys have there. No file is withdrawn that one of them lists.
[[nodiscard]] Reconciliation reconcile(const RemoteObjects& objects, const RsyncUri& base,
                                       const publication::ListReply& reply, Claim claim,
                                       const std::set<std::string>& manifests);

}  // namespace press
