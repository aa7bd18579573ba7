#pragma once

#include <memory>

#include "support/file_system.hpp"

struct z_stream_s;  // NOLINT(readability-identifier-naming)

namespace press {

// This header compresses and decompresses gzip streams.

/// Compresses a stream (RFC 1952), favouring speed: base64 gains little from more effort.
class GzipWriter {
 public:
  explicit GzipWriter(ChunkSink sink);

  void write(ByteView bytes);
  void finish();

 private:
  void pump(ByteView bytes, int flush);

  ChunkSink sink_;
  std::shared_ptr<z_stream_s> stream_;
};

/// Bytes that are not gzip come back as they are. Throws an input error for a damaged stream, or past `limit` bytes.
[[nodiscard]] Bytes gunzip_if_needed(Bytes bytes, std::uint64_t limit);

}  // namespace press
