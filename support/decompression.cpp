#include "support/decompression.hpp"

#define ZLIB_CONST
#include <bzlib.h>
#include <fmt/core.h>
#include <zlib.h>

#include <algorithm>

#include "support/error.hpp"

namespace press {
namespace {

constexpr std::size_t kUnpackedChunk = 65536;

[[noreturn]] void reject_compression() { reject_input("its compression is damaged or cut off", "fetch it again"); }

void in_chunks(ByteView bytes, const ChunkSink& sink) {
  for (std::size_t at = 0; at < bytes.size(); at += kUnpackedChunk)
    sink(bytes.subspan(at, std::min(kUnpackedChunk, bytes.size() - at)));
}

/// Unpacks one compressed stream. A file may have several, as cat and parallel compressors write them.
class Codec {
 public:
  struct Step {
    std::size_t read;
    std::size_t written;
    bool has_ended;
  };

  Codec() = default;
  Codec(const Codec&) = delete;
  Codec& operator=(const Codec&) = delete;
  virtual ~Codec() = default;
  virtual Step unpack(ByteView input, Bytes& output) = 0;
};

class GzipCodec final : public Codec {
 public:
  GzipCodec() {
    if (inflateInit2(&stream_, MAX_WBITS + 16) != Z_OK) fail("cannot start zlib");
  }
  ~GzipCodec() override { inflateEnd(&stream_); }

  Step unpack(ByteView input, Bytes& output) override {
    stream_.next_in = input.data();
    stream_.avail_in = static_cast<uInt>(input.size());
    stream_.next_out = output.data();
    stream_.avail_out = static_cast<uInt>(output.size());
    const int result = inflate(&stream_, Z_NO_FLUSH);
    if (result != Z_OK && result != Z_STREAM_END && result != Z_BUF_ERROR) reject_compression();
    return {input.size() - stream_.avail_in, output.size() - stream_.avail_out, result == Z_STREAM_END};
  }

 private:
  z_stream stream_{};
};

class Bzip2Codec final : public Codec {
 public:
  Bzip2Codec() {
    if (BZ2_bzDecompressInit(&stream_, 0, 0) != BZ_OK) fail("cannot start libbz2");
  }
  ~Bzip2Codec() override { BZ2_bzDecompressEnd(&stream_); }

  Step unpack(ByteView input, Bytes& output) override {
    // libbz2 only reads its input, though it does not declare so.
    stream_.next_in = const_cast<char*>(as_text(input).data());
    stream_.avail_in = static_cast<unsigned>(input.size());
    stream_.next_out = reinterpret_cast<char*>(output.data());
    stream_.avail_out = static_cast<unsigned>(output.size());
    const int result = BZ2_bzDecompress(&stream_);
    if (result != BZ_OK && result != BZ_STREAM_END) reject_compression();
    return {input.size() - stream_.avail_in, output.size() - stream_.avail_out, result == BZ_STREAM_END};
  }

 private:
  bz_stream stream_{};
};

class Unpacker {
 public:
  Unpacker(std::uint64_t limit, const ChunkSink& sink) : limit_(limit), sink_(sink) {}

  void write(ByteView bytes) {
    if (packing_ != Packing::unknown) {
      unpack(bytes);
      return;
    }
    constexpr std::size_t kLongestSignature = 10;
    start_.insert(start_.end(), bytes.begin(), bytes.end());
    if (start_.size() >= kLongestSignature) begin();
  }

  void finish() {
    if (packing_ == Packing::unknown) begin();
    if (codec_) reject_compression();
  }

 private:
  enum class Packing : std::uint8_t { unknown, none, gzip, bzip2 };

  void begin() {
    const std::string_view start = as_text(start_);
    if (start.starts_with("\xfd\x37zXZ") || start.starts_with("\x28\xb5\x2f\xfd"))
      reject_input("it is compressed with xz or zstd", "unpack it, or use gzip or bzip2");
    packing_ = Packing::none;
    if (start.starts_with("\x1f\x8b")) packing_ = Packing::gzip;
    // An MRT file starts with a time, which may spell these letters, but its next byte is zero.
    if (start.starts_with("BZh") && start.size() > 4 && start[4] != '\0') packing_ = Packing::bzip2;
    unpack(start_);
  }

  void unpack(ByteView input) {
    if (packing_ == Packing::none) {
      pass_on(input);
      return;
    }
    for (bool has_more = false; !input.empty() || has_more;) {
      if (!codec_ && packing_ == Packing::gzip) codec_ = std::make_unique<GzipCodec>();
      if (!codec_) codec_ = std::make_unique<Bzip2Codec>();
      const Codec::Step step = codec_->unpack(input, buffer_);
      input = input.subspan(step.read);
      packed_size_ += step.read;
      pass_on(ByteView{buffer_}.first(step.written));
      if (step.has_ended) codec_.reset();
      has_more = !step.has_ended && step.written == buffer_.size();
    }
  }

  void pass_on(ByteView bytes) {
    size_ += bytes.size();
    if (size_ > limit_) {
      reject_input(fmt::format("it {} more than the limit of {} bytes", codec_ ? "unpacks to" : "has", limit_),
                   "check that it is the right file");
    }
    // A few kilobytes of bzip2 can unpack to gigabytes, which no real file does.
    if (codec_ && size_ > 200'000'000 && size_ / 1000 > packed_size_)
      reject_input("it unpacks to more than the limit of 1,000 times its size", "check that it is the right file");
    in_chunks(bytes, sink_);
  }

  std::uint64_t limit_;
  const ChunkSink& sink_;
  Packing packing_ = Packing::unknown;
  Bytes start_;
  Bytes buffer_ = Bytes(kUnpackedChunk);
  std::unique_ptr<Codec> codec_;
  std::uint64_t size_ = 0;
  std::uint64_t packed_size_ = 0;
};

}  // namespace

ChunkSource source_of(ByteView bytes) {
  return [bytes](const ChunkSink& sink) { sink(bytes); };
}

ChunkSource source_of(FileSystem& files, Path path) {
  return [&files, path = std::move(path)](const ChunkSink& sink) {
    try {
      files.read(path, sink);
    } catch (const Error& error) {
      if (error.kind() == ErrorKind::bad_input) throw;
      const Problem& problem = error.problems().front();
      reject_input(problem.cause, problem.remedy.empty() ? "check the path" : problem.remedy);
    }
  };
}

void read_unpacked(const ChunkSource& source, std::uint64_t limit, const ChunkSink& sink) {
  Unpacker unpacker{limit, sink};
  source([&](ByteView bytes) { in_chunks(bytes, [&](ByteView chunk) { unpacker.write(chunk); }); });
  unpacker.finish();
}

}  // namespace press
