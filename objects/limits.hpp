#pragma once

#include <cstddef>

/// These limits are the tightest defaults among rpki-client, Routinator and FORT. No RFC sets them, yet an object past
/// them is lost.
namespace press::limits {

constexpr const char* kRule = "a limit of validators";

constexpr std::size_t kSmallestObject = 100;
constexpr std::size_t kLargestObject = 8'000'000;
constexpr std::size_t kManifestEntries = 99'999;
constexpr std::size_t kResourceEntries = 199'999;
constexpr std::size_t kAspaProviders = 9'999;
/// This count is the lowest cap that the ASPA profile advises validators to set.
constexpr std::size_t kSafeAspaProviders = 4'000;
constexpr int kLevelsBelowAnchor = 11;

}  // namespace press::limits
