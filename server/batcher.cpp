#include "server/batcher.hpp"

#include <fmt/core.h>

#include "engine/change.hpp"

namespace press {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr Seconds kPurgeInterval{60};
constexpr Seconds kRetryInterval{5};

}  // namespace

void LatencyHistogram::add(double seconds) {
  for (std::size_t i = 0; i < kBounds.size(); ++i) within.at(i) += seconds <= kBounds.at(i) ? 1U : 0U;
  ++count;
  sum += seconds;
}

Batcher::Batcher(Workshop& workshop)
    : workshop_(workshop), thread_([this](const std::stop_token& stop) { run(stop); }) {}

void Batcher::expect(Sequence sequence, Waiter waiter) {
  std::unique_lock lock{mutex_};
  if (sequence > public_) {
    pending_.try_emplace(sequence, SteadyClock::now());
    if (waiter) waiters_.emplace(sequence, std::move(waiter));
    committed_.notify_one();
    return;
  }
  const auto version = version_;
  lock.unlock();
  if (waiter) waiter({}, version);
}

void Batcher::finish() {
  thread_.request_stop();
  thread_.join();
}

LatencyHistogram Batcher::latency() const {
  const std::scoped_lock lock{mutex_};
  return latency_;
}

Batcher::Instant Batcher::earliest() const {
  if (!last_batch_) return retry_at_;
  const std::chrono::milliseconds interval = workshop_.settings()->server.publish_interval;
  return std::max(retry_at_, *last_batch_ + interval - std::min<std::chrono::milliseconds>(interval / 4, Seconds{2}));
}

void Batcher::run(const std::stop_token& stop) {
  const auto is_due = [this] { return !pending_.empty() && SteadyClock::now() >= earliest(); };
  while (!stop.stop_requested()) {
    std::unique_lock lock{mutex_};
    const Instant tick = SteadyClock::now() + Seconds{1};
    const bool purges = pending_.empty() && SteadyClock::now() >= next_purge_;
    const Instant until = earliest() > SteadyClock::now() ? std::min(tick, earliest()) : tick;
    const bool writes = purges || committed_.wait_until(lock, stop, until, is_due);
    lock.unlock();
    if (writes) {
      write_batch();
    } else {
      notice_other_writers();
    }
  }
  write_batch();
}

/// A command that is killed after its commit leaves the write-out to us.
void Batcher::notice_other_writers() {
  try {
    expect(workshop_.borrow()->repository().objects().head());
  } catch (const std::exception&) {
    return;  // The next write-out meets the same trouble, and logs it.
  }
}

void Batcher::write_batch() {
  const Instant start = SteadyClock::now();
  ChangeReport report;
  try {
    write_out(*workshop_.borrow(), report);
  } catch (const std::exception&) {
    report.problems = current_error().problems();
  }
  const Instant end = SteadyClock::now();
  const WriteOut& outcome = report.write_out;
  workshop_.log().problems("write-out", report.problems);
  if (!report.problems.empty()) ++failures_;
  if (outcome.purged > 0) workshop_.log().info("purged", {{"count", std::to_string(outcome.purged)}});
  if (outcome.published && outcome.shown) {
    workshop_.log().info("published",
                         {{"publication", std::to_string(*outcome.shown)},
                          {"serial", report.rrdp ? std::to_string(report.rrdp->serial) : ""},
                          {"seconds", fmt::format("{:.3f}", std::chrono::duration<double>(end - start).count())}});
  }

  std::unique_lock lock{mutex_};
  next_purge_ = end + kPurgeInterval;
  std::multimap<Sequence, Waiter> answered;
  if (outcome.shown) {
    public_ = *outcome.shown;
    version_ = report.rrdp;
    // A change that just missed this batch must be through the next within the interval, even if that is slower.
    if (outcome.published) last_batch_ = start - (2 * (end - start));
    while (!pending_.empty() && pending_.begin()->first <= public_) {
      latency_.add(std::chrono::duration<double>(end - pending_.extract(pending_.begin()).mapped()).count());
    }
    while (!waiters_.empty() && waiters_.begin()->first <= public_) answered.insert(waiters_.extract(waiters_.begin()));
    report.problems.clear();
  } else {
    retry_at_ = end + kRetryInterval;
    answered.swap(waiters_);
  }
  lock.unlock();
  for (const auto& [sequence, waiter] : answered) waiter(report.problems, report.rrdp);
}

}  // namespace press
