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
};

struct Retention {
  /// Not even a full disk shortens retention below this, since a validator in mid-fetch would lose files.
  static constexpr Seconds kShortest = std::chrono::minutes{10};

  Seconds period = std::chrono::hours{2};
  /// The budget is in bytes, and defaults to a quarter of the file system.
  std::optional<std::uint64_t> budget;

  /// What was retired at or before the time returned may go.
  [[nodiscard]] Time cutoff(std::vector<Retired> retired, std::uint64_t capacity, Time now) const;
};

}  // namespace press
