#include "support/gzip.hpp"

#define ZLIB_CONST
#include <fmt/core.h>
#include <zlib.h>

#include <array>

#include "support/error.hpp"
#include "support/openssl.hpp"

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

Bytes gunzip_if_needed(Bytes bytes, std::uint64_t limit) {
  if (!as_text(bytes).starts_with("\x1f\x8b")) return bytes;
  z_stream stream{.next_in = bytes.data(), .avail_in = static_cast<uInt>(bytes.size())};
  if (inflateInit2(&stream, kGzipWindow) != Z_OK) fail("cannot start zlib");
  const Handle<z_stream, inflateEnd> open{&stream};
  Bytes plain;
  Buffer buffer;
  for (;;) {
    stream.next_out = buffer.data();
    stream.avail_out = buffer.size();
    const int result = inflate(&stream, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END)
      reject_input("its compression is damaged or cut off", "fetch it again");
    plain.insert(plain.end(), buffer.begin(), buffer.end() - stream.avail_out);
    if (plain.size() > limit)
      reject_input(fmt::format("it unpacks to more than the limit of {} bytes", limit),
                   "check that it is the right file");
    if (result == Z_STREAM_END && stream.avail_in == 0) return plain;
    // Another stream may follow, if files were joined with cat.
    if (result == Z_STREAM_END) inflateReset(&stream);
  }
}

}  // namespace press
