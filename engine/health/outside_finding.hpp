#pragma once

#include <optional>
#include <string>
#include <vector>

#include "support/time.hpp"

namespace press {

// These types describe how what validators are served differs from what it should be.

enum class Transport : std::uint8_t { rrdp, rsync };

enum class OutsideKind : std::uint8_t {
  revoked,
  old,
  missing,
  altered,
  /// One of our keys signed it, but not in this state.
  foreign,
  invalid,
  unreachable,
};

[[nodiscard]] std::string_view name_of(OutsideKind kind);

struct OutsideFinding {
  OutsideKind kind;
  /// The transport is absent where the state alone shows that validators get nothing valid.
  std::optional<Transport> transport;
  std::string file;
  std::string message;
  /// If a change that is on its way would explain the finding, that change was made at this time.
  std::optional<Time> since;

  /// Returns "rrdp", "rsync" or "state".
  [[nodiscard]] std::string_view output() const;
  auto operator<=>(const OutsideFinding&) const = default;
};

using OutsideFindings = std::vector<OutsideFinding>;

}  // namespace press
