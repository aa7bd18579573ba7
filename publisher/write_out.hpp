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

// These types describe publications, and their way from the database to the public directory.

/// Counts publications. The repository at one number never changes.
using Sequence = std::int64_t;

/// A publication that the outputs reach by editing what they have.
struct Incremental {
  /// Monitoring allows this long for the publication to become public.
  Seconds public_within{0};
};

/// A publication for which all output is written afresh, in a new RRDP session.
struct Afresh {
  /// The publication gets a number higher than this one, which another node may have served.
  Sequence above = 0;
};

using PublicationKind = std::variant<Incremental, Afresh>;

/// Says how far the outputs have followed the database.
struct RepositoryPosition {
  Sequence committed = 0;
  std::optional<Sequence> rsync;
  std::optional<Sequence> rrdp;
  std::optional<RrdpVersion> rrdp_version;
};

/// With `brief`, work that reads or links every file of a large repository is left for later.
enum class Effort : std::uint8_t { brief, full };

enum class Output : std::uint8_t { rsync, rrdp };

/// This node's part in a write-out. A node whose database is not shared always leads.
struct NodeRole {
  /// A leader or a command releases what is committed. A follower only writes out what has been released.
  bool leads = true;
  /// This callback is told of the RRDP serial whose files are now in this directory, so that it may be announced.
  std::function<void(std::int64_t id)> report;
};

/// The mark differs whenever there is something new for a follower to write.
using ReleaseMark = std::array<std::int64_t, 3>;

struct WriteOut {
  /// The flag is set if an output had to move to another publication.
  bool published = false;
  /// The flag is set if the rsync tree of a repository that was public before had to be made from nothing.
  bool recreated = false;
  /// The outputs now show this publication. It is absent if one of them failed.
  std::optional<Sequence> shown;
  std::size_t purged = 0;
  /// A failure of one output does not stop the other.
  std::vector<Problem> problems;

  /// Adds a later step of the same work.
  void absorb(const WriteOut& later);
};

}  // namespace press
