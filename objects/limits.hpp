#pragma once

#include <cstddef>

/// These limits are the tightest defaults among rpki-client, Routinator and FORT. No RFC sets them, yet an object past
/// them is lost.
namespace press::limits {

constexpr const char* kRule = "a limit of validators";

constexpr std::size_t kSmallestObject = 100;
constexpr std::size_t kLargestObject = 8'000'000;
/// In RRDP, rpki-client goes by the length of the base64, and drops the whole snapshot for one object beyond this.
constexpr std::size_t kLargestRrdpObject = 7'999'998;
/// This is the same limit in rpki-client 8.2, which Debian 12 has.
constexpr std::size_t kSafeObject = 3'999'999;
/// rpki-client takes no larger snapshot.
constexpr std::size_t kLargestSnapshot = std::size_t{2} * 1024 * 1024 * 1024;
constexpr std::size_t kManifestEntries = 99'999;
constexpr std::size_t kResourceEntries = 199'999;
constexpr std::size_t kAspaProviders = 9'999;
/// This count is the lowest cap that the ASPA profile advises validators to set.
constexpr std::size_t kSafeAspaProviders = 4'000;
constexpr int kLevelsBelowAnchor = 11;

}  // namespace press::limits
