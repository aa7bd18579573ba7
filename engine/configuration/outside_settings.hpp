#pragma once

#include <vector>

#include "support/file_system.hpp"

namespace press {

class YamlSection;
class Problems;

/// These settings say how the repository is checked from outside, and how often the daemon does that.
struct OutsideSettings {
  Seconds interval = std::chrono::minutes{30};
  std::vector<Path> tals;
  /// A change may take this long to be served. The default depends on the daemon's batching.
  std::optional<Seconds> delay;
  /// The timeout and the size apply to one transfer.
  Seconds timeout = std::chrono::minutes{10};
  std::uint64_t max_size = 4'000'000'000;
  bool rrdp = true;
  bool rsync = true;
  std::optional<Path> ca_file;
  std::string connect_to;

  bool operator==(const OutsideSettings&) const = default;
};

/// Reads `monitoring.outside`, which is `true`, an interval or a map. Returns nothing if it is absent or `false`.
[[nodiscard]] std::optional<OutsideSettings> read_outside_settings(const YamlSection& top, const Path& directory,
                                                                   Problems& problems);

}  // namespace press
