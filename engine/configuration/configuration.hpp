#pragma once

#include "ca/edit.hpp"
#include "engine/configuration/settings.hpp"
#include "engine/input/resource_list.hpp"

namespace press {

// This header loads press.yaml and the files that it names.

constexpr std::uint64_t kLargestConfiguration = 32'000'000;

/// Describes a CA as a file declares it.
struct DeclaredCa {
  /// The settings are absent if a mistake leaves them unknown.
  std::optional<CaSettings> settings;
  Origin origin;
  Location where;
  bool incomplete = false;
  /// With `roas: unmanaged`, commands and the API own all the CA's ROAs.
  bool has_unmanaged_roas = false;
  std::vector<Addition> intents;
  /// Maps the origin of each ROA list that may be cut off to the reason for the doubt.
  std::map<std::string, std::string> doubtful_lists;
  /// This is the whole entitlement, if `resources_from` gives any of it.
  std::optional<ResourceList> resource_list;
  /// These say how each ROA list was read.
  std::vector<std::string> list_notes;
};

struct Configuration {
  Settings settings;
  std::map<CaName, DeclaredCa> cas;
  /// The mistakes found so far are thrown together with those that planning finds.
  Problems problems;
};

/// Reads the settings alone, so that a slip in a CA's description cannot stop renewals.
[[nodiscard]] Settings load_settings(FileSystem& files, const Path& path);

/// Reads the settings and the CAs, with the files that they name. Throws only if the settings are unusable.
[[nodiscard]] Configuration load_configuration(FileSystem& files, const Path& path);

/// Parses "never", or a duration in which a rollover can complete.
[[nodiscard]] Seconds parse_rollover_interval(std::string_view text, const Timing& timing);

/// Returns a commented configuration file that works as written.
[[nodiscard]] std::string_view starter_configuration();

}  // namespace press
