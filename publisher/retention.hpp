#pragma once

#include <cstdint>
#include <vector>

#include "support/time.hpp"

namespace press {

// This header decides how long superseded files stay available to validators.

/// A generation, snapshot or delta that is no longer current, but may still be read.
struct Retired {
  Time since;
  std::uint64_t size;
  /// The default is for an RRDP file, with its share of the directories above it.
  std::uint64_t inodes = 2;
};

struct Retention {
  /// Not even a full disk shortens retention below this, since a validator in mid-fetch would lose files.
  static constexpr Seconds kShortest = std::chrono::minutes{10};

  Seconds period = std::chrono::hours{2};
  /// The budget is in bytes, for all outputs together. It defaults to a quarter of each file system.
  std::optional<std::uint64_t> budget;
};

}  // namespace press
