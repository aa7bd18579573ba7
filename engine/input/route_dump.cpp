#include "engine/input/route_dump.hpp"

#include "engine/input/route_dump_mrt.hpp"
#include "engine/input/route_dump_text.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// Tells MRT from text by the first bytes, and passes the stream to the reader of that.
class RouteDumpReader {
 public:
  explicit RouteDumpReader(std::uint64_t min_peers) : routes_(min_peers) {}

  void write(ByteView bytes) {
    if (is_mrt_) {
      pass_on(bytes);
      return;
    }
    start_.insert(start_.end(), bytes.begin(), bytes.end());
    if (start_.size() >= MrtReader::kHeaderSize) begin();
  }

  RouteDump finish() {
    if (!is_mrt_) begin();
    mrt_.finish();
    text_.finish();
    return routes_.finish();
  }

 private:
  void begin() {
    is_mrt_ = MrtReader::resembles(start_);
    pass_on(start_);
  }

  void pass_on(ByteView bytes) {
    const std::uint64_t before = routes_.sightings();
    if (is_mrt_.value_or(false)) {
      mrt_.write(bytes);
    } else {
      text_.write(bytes);
    }
    // A few kilobytes can unpack to gigabytes of blank lines, which would take minutes to get through.
    constexpr std::uint64_t kMostWithoutRoute = 100'000'000;
    without_route_ = routes_.sightings() == before ? without_route_ + bytes.size() : 0;
    if (without_route_ > kMostWithoutRoute)
      reject_input("it has no routes in more than the limit of 100 MB in a row", "check that it is the right file");
  }

  RouteCollector routes_;
  MrtReader mrt_{routes_};
  RouteTextReader text_{routes_};
  Bytes start_;
  std::optional<bool> is_mrt_;
  std::uint64_t without_route_ = 0;
};

}  // namespace

RouteDump read_route_dump(const ChunkSource& source, std::uint64_t min_peers) {
  RouteDumpReader reader{min_peers};
  read_unpacked(source, kLargestRouteDump, [&](ByteView bytes) { reader.write(bytes); });
  return reader.finish();
}

}  // namespace press
