#pragma once

#include <memory>

#include "support/file_system.hpp"

struct z_stream_s;  // NOLINT(readability-identifier-naming)

namespace press {

// This header compresses gzip streams.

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

}  // namespace press
