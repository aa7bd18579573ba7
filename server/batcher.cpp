#include "server/batcher.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr Seconds kPurgeInterval{60};
constexpr Seconds kRetryInterval{5};
/// By about so much a follower lags. Looking costs one indexed query.
constexpr std::chrono::milliseconds kFollowInterval{100};

}  // namespace

void LatencyHistogram::add(double seconds) {
  for (std::size_t i = 0; i < kBounds.size(); ++i) within.at(i) += seconds <= kBounds.at(i) ? 1U : 0U;
  ++count;
  sum += seconds;
}

Batcher::Batcher(Workshop& workshop) : workshop_(workshop) {
  for (const Output output : workshop.borrow()->repository().outputs()) lanes_.push_back({output});
  for (Lane& lane : lanes_) threads_.emplace_back([this, &lane](const std::stop_token& stop) { run(lane, stop); });
  threads_.emplace_back([this](const std::stop_token& stop) { sweep(stop); });
}

void Batcher::expect(Sequence sequence, Waiter waiter) {
  std::unique_lock lock{mutex_};
  if (sequence > public_) {
    pending_.try_emplace(sequence, SteadyClock::now());
    if (waiter) waiters_.emplace(sequence, std::move(waiter));
    news_.notify_all();
    return;
  }
  const auto version = version_;
  lock.unlock();
  if (waiter) waiter({}, version);
}

void Batcher::finish() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
}

LatencyHistogram Batcher::latency() const {
  const std::scoped_lock lock{mutex_};
  return latency_;
}

Batcher::Instant Batcher::earliest(const Lane& lane) const {
  if (!lane.last_batch) return lane.retry_at;
  const std::chrono::milliseconds interval = workshop_.settings()->server.publish_interval;
  return std::max(lane.retry_at,
                  *lane.last_batch + interval - std::min<std::chrono::milliseconds>(interval / 4, Seconds{2}));
}

void Batcher::run(Lane& lane, const std::stop_token& stop) {
  const auto lags = [&] { return !pending_.empty() && pending_.rbegin()->first > lane.shown; };
  const auto is_due = [&] {
    return lags() ? workshop_.leads() && SteadyClock::now() >= earliest(lane) : SteadyClock::now() >= lane.next_purge;
  };
  const bool is_shared = workshop_.seat() != nullptr;
  while (!stop.stop_requested()) {
    std::unique_lock lock{mutex_};
    const Instant tick = SteadyClock::now() + (is_shared ? kFollowInterval : Seconds{1});
    const Instant until = earliest(lane) > SteadyClock::now() ? std::min(tick, earliest(lane)) : tick;
    const bool writes = news_.wait_until(lock, stop, until, is_due);
    lock.unlock();
    if (writes) {
      write_batch(lane, workshop_.leads());
      continue;
    }
    if (is_shared) follow(lane);
    if (lane.output == Output::rsync) notice_other_writers();
  }
  // Even a follower does not leave before what it has acknowledged is public.
  std::unique_lock lock{mutex_};
  const bool releases = workshop_.leads() || lags();
  lock.unlock();
  write_batch(lane, releases);
}

void Batcher::follow(Lane& lane) {
  if (SteadyClock::now() < lane.retry_at) return;
  ReleaseMark mark;
  try {
    mark = workshop_.borrow()->repository().release_mark(lane.output);
  } catch (const std::exception&) {
    return;  // The seat logs that the database is gone.
  }
  if (mark != lane.followed && write_batch(lane, false)) lane.followed = mark;
}

/// A command that is killed after its commit leaves the write-out to us.
void Batcher::notice_other_writers() {
  try {
    expect(workshop_.borrow()->repository().objects().head());
  } catch (const std::exception&) {
    return;  // The next write-out meets the same trouble, and logs it.
  }
}

WriteOut Batcher::take_step(const std::function<WriteOut(Repository&)>& step) {
  WriteOut outcome;
  try {
    outcome = step(workshop_.borrow()->repository());
  } catch (const std::exception&) {
    outcome.problems = current_error().problems();
  }
  workshop_.log().problems("write-out", outcome.problems);
  if (!outcome.problems.empty()) ++failures_;
  if (outcome.purged > 0) workshop_.log().info("purged", {{"count", std::to_string(outcome.purged)}});
  return outcome;
}

std::multimap<Sequence, Batcher::Waiter> Batcher::advance(Instant now) {
  const Sequence before = std::exchange(public_, std::ranges::min(lanes_, {}, &Lane::shown).shown);
  if (public_ > before && unlogged_since_) {
    const std::chrono::duration<double> taken = now - *unlogged_since_;
    workshop_.log().info("published", {{"publication", std::to_string(public_)},
                                       {"serial", version_ ? std::to_string(version_->serial) : ""},
                                       {"seconds", fmt::format("{:.3f}", taken.count())}});
    if (std::ranges::max(lanes_, {}, &Lane::shown).shown == public_) unlogged_since_.reset();
  }
  while (!pending_.empty() && pending_.begin()->first <= public_)
    latency_.add(std::chrono::duration<double>(now - pending_.extract(pending_.begin()).mapped()).count());
  std::multimap<Sequence, Waiter> answered;
  while (!waiters_.empty() && waiters_.begin()->first <= public_) answered.insert(waiters_.extract(waiters_.begin()));
  return answered;
}

bool Batcher::write_batch(Lane& lane, bool leads) {
  Duty duty{.leads = leads};
  if (Seat* seat = workshop_.seat()) duty.report = [seat](std::int64_t id) { seat->report(id); };
  const Instant start = SteadyClock::now();
  std::optional<Notification> notification;
  const WriteOut outcome = take_step([&](Repository& repository) {
    WriteOut step = repository.publish(lane.output, duty);
    if (lane.output == Output::rrdp) notification = repository.notification();
    return step;
  });
  const Instant end = SteadyClock::now();

  std::unique_lock lock{mutex_};
  const bool tidies = leads || outcome.published || end >= lane.next_purge;
  if (tidies) lane.next_purge = end + kPurgeInterval;
  std::multimap<Sequence, Waiter> answered;
  if (outcome.shown) {
    lane.shown = *outcome.shown;
    if (notification) version_ = notification->version;
    if (outcome.published) {
      // A change that just missed this batch must be through the next within the interval, even if that is slower.
      lane.last_batch = start - (2 * (end - start));
      unlogged_since_ = std::min(start, unlogged_since_.value_or(start));
    }
    answered = advance(end);
  } else {
    lane.retry_at = end + kRetryInterval;
    answered.swap(waiters_);
  }
  // Linking a whole tree would take processor and disk from the snapshot, so it comes after.
  Lane& rsync = lanes_.front();
  const bool gives_way = &lane == &rsync && outcome.published && lane.shown > public_;
  if (&lane == &rsync) {
    spare_wanted_ = gives_way;
  } else if (std::exchange(spare_wanted_, false)) {
    rsync.next_purge = end;
  }
  const auto version = version_;
  lock.unlock();
  for (const auto& [sequence, waiter] : answered) waiter(outcome.problems, version);

  lane.failures_in_a_row = outcome.shown ? 0 : lane.failures_in_a_row + 1;
  // A leader that cannot write out would hold up every node.
  if (leads && lane.failures_in_a_row > 1) workshop_.make_way();

  const Effort effort = gives_way ? Effort::brief : Effort::full;
  if (tidies) take_step([&](Repository& repository) { return repository.tidy(lane.output, effort, duty); });
  lock.lock();
  sweep_wanted_ = sweep_wanted_ || lane.output == Output::rsync;
  news_.notify_all();
  return outcome.shown.has_value();
}

void Batcher::sweep(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  while (news_.wait(lock, stop, [this] { return sweep_wanted_; }) && !stop.stop_requested()) {
    sweep_wanted_ = false;
    lock.unlock();
    take_step([&](Repository& repository) {
      while (!stop.stop_requested() && repository.sweep()) {
      }
      return WriteOut{};
    });
    lock.lock();
  }
}

}  // namespace press
