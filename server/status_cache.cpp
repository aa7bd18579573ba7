#include "server/status_cache.hpp"

namespace press {
namespace {

constexpr std::chrono::milliseconds kSlowReading{100};
constexpr int kReuseFactor = 10;

}  // namespace

std::shared_ptr<const Status> StatusCache::get() {
  const std::scoped_lock lock{mutex_};
  const Instant start = clock_.now();
  if (status_ && start < fresh_until_) return status_;
  // The old status is freed first, since that of a large registry takes much memory.
  status_.reset();
  status_ = std::make_shared<Status>(read_());
  const Instant end = clock_.now();
  if (end - start > kSlowReading) fresh_until_ = end + (kReuseFactor * (end - start));
  return status_;
}

}  // namespace press
