#include "support/gzip.hpp"

#define ZLIB_CONST
#include <zlib.h>

#include <array>

#include "support/error.hpp"

namespace press {
namespace {

constexpr int kGzipWindow = MAX_WBITS + 16;
using Buffer = std::array<std::uint8_t, 65536>;

void end_deflation(z_stream* stream) {
  deflateEnd(stream);
  delete stream;
}

}  // namespace

GzipWriter::GzipWriter(ChunkSink sink) : sink_(std::move(sink)), stream_(new z_stream{}, end_deflation) {
  if (deflateInit2(stream_.get(), Z_BEST_SPEED, Z_DEFLATED, kGzipWindow, 8, Z_DEFAULT_STRATEGY) != Z_OK)
    fail("cannot start zlib");
}

void GzipWriter::write(ByteView bytes) { pump(bytes, Z_NO_FLUSH); }

void GzipWriter::finish() { pump({}, Z_FINISH); }

void GzipWriter::pump(ByteView bytes, int flush) {
  Buffer buffer;
  stream_->next_in = bytes.data();
  stream_->avail_in = static_cast<uInt>(bytes.size());
  do {
    stream_->next_out = buffer.data();
    stream_->avail_out = buffer.size();
    if (deflate(stream_.get(), flush) == Z_STREAM_ERROR) fail("cannot compress");
    sink_({buffer.data(), buffer.size() - stream_->avail_out});
  } while (stream_->avail_out == 0);
}

}  // namespace press
