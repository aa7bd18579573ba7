#pragma once

#include <array>
#include <functional>
#include <optional>
#include <variant>
#include <vector>

#include "support/problem.hpp"
#include "support/time.hpp"
#include "validator/rrdp_files.hpp"

namespace press {

// The values that describe publications, and their way from the database to the public directory.

/// Counts publications. The repository at one number never changes.
using Sequence = std::int64_t;

/// A publication that the outputs reach by editing what they have.
struct Incremental {
  /// Monitoring allows so long for it to become public.
  Seconds public_within{0};
};

/// A publication for which all output is written afresh, in a new RRDP session.
struct Afresh {
  /// Its number is higher than this one, which another node may have served.
  Sequence above = 0;
};

using PublicationKind = std::variant<Incremental, Afresh>;

/// How far the outputs have followed the database.
struct RepositoryPosition {
  Sequence committed = 0;
  std::optional<Sequence> rsync;
  std::optional<Sequence> rrdp;
  std::optional<RrdpVersion> rrdp_version;
};

enum class Output : std::uint8_t { rsync, rrdp };

/// This node's part in a write-out. A node whose database is not shared always leads.
struct NodeRole {
  /// Whether it releases what is committed, as a leader and a command do, or only writes out what has been released.
  bool leads = true;
  /// This is told of the RRDP serial whose files are now in this directory, so that it may be announced.
  std::function<void(std::int64_t id)> report;
};

/// Differs whenever there is something new for a follower to write.
using ReleaseMark = std::array<std::int64_t, 3>;

struct WriteOut {
  /// Whether an output had to move.
  bool published = false;
  /// Whether the rsync tree of a repository that was public before had to be made from nothing.
  bool recreated = false;
  /// The publication that the outputs now show, unless one failed.
  std::optional<Sequence> shown;
  std::size_t purged = 0;
  /// A failure of one output does not stop the other.
  std::vector<Problem> problems;

  /// Adds a later step of the same work.
  void absorb(const WriteOut& later);
};

}  // namespace press
