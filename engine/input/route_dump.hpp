#pragma once

#include "support/decompression.hpp"
#include "validator/routes.hpp"

namespace press {

// This header reads dumps of BGP tables as a stream, so that memory follows the routes and not the size of the file.

/// The table of a large collector has some 5 GB as MRT, and twice that as the text of bgpdump.
constexpr std::uint64_t kLargestRouteDump = 20'000'000'000;
constexpr std::uint64_t kLargestRouteDownload = 2'000'000'000;

/// Reads a RIS whois dump, a table of bgp.tools, the output of bgpdump or an MRT table, each plain, gzip or bzip2.
/// Leaves out routes that fewer than `min_peers` saw. Throws an input error for a dump that is empty, garbled or cut
/// off, since a preview from it would give false comfort.
[[nodiscard]] RouteDump read_route_dump(const ChunkSource& source, std::uint64_t min_peers);

}  // namespace press
