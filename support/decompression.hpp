#pragma once

#include "support/file_system.hpp"

namespace press {

// This header reads files that may be compressed, as a stream.

/// Passes all of a file to the sink, chunk by chunk.
using ChunkSource = std::function<void(const ChunkSink&)>;

/// Returns a source of one chunk. `bytes` must outlive it.
[[nodiscard]] ChunkSource source_of(ByteView bytes);
/// Returns a source for a file that the user named: a failure to read it is an input error.
[[nodiscard]] ChunkSource source_of(FileSystem& files, Path path);

/// Passes what `source` gives to `sink`, unpacked if it is gzip or bzip2, in chunks of at most 64 KiB. Throws an input
/// error for a stream that is damaged or cut off, and once there are more than `limit` bytes, or both over 200 MB
/// and over 1,000 for each that was read.
void read_unpacked(const ChunkSource& source, std::uint64_t limit, const ChunkSink& sink);

}  // namespace press
