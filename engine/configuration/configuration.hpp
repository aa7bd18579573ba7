#pragma once

#include "ca/edit.hpp"
#include "engine/configuration/settings.hpp"

namespace press {

constexpr std::uint64_t kLargestConfiguration = 32'000'000;

/// A CA as a file describes it.
struct DeclaredCa {
  /// Absent if a mistake leaves them unknown.
  std::optional<CaSettings> settings;
  Origin origin;
  Location where;
  bool incomplete = false;
  std::vector<Addition> intents;
  /// Why its lists may be cut off, by the origin of their ROAs.
  std::map<std::string, std::string> doubtful_lists;
};

struct Configuration {
  Settings settings;
  std::map<CaName, DeclaredCa> cas;
  /// The mistakes so far, to be thrown together with those that planning finds.
  Problems problems;
};

/// Reads the settings alone, so that a slip in a CA's description cannot stop renewals.
[[nodiscard]] Settings load_settings(FileSystem& files, const Path& path);

/// Also reads the CAs, with the files that they name. Throws only if the settings are unusable.
[[nodiscard]] Configuration load_configuration(FileSystem& files, const Path& path);

/// "never", or a duration in which a rollover can complete.
[[nodiscard]] Seconds parse_rollover_interval(std::string_view text, const Timing& timing);

/// A commented file that works as written.
[[nodiscard]] std::string_view starter_configuration();

}  // namespace press
