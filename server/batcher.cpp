#include "server/batcher.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "publisher/repository.hpp"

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

Batcher::Batcher(DaemonContext& context) : context_(context) {
  for (const Output output : context.borrow()->repository().outputs()) outputs_.push_back({output});
  for (OutputProgress& progress : outputs_)
    threads_.emplace_back([this, &progress](const std::stop_token& stop) { run(progress, stop); });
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

Batcher::Instant Batcher::earliest(const OutputProgress& progress) const {
  if (!progress.last_batch) return progress.retry_at;
  const std::chrono::milliseconds interval = context_.settings()->server.publish_interval;
  return std::max(progress.retry_at,
                  *progress.last_batch + interval - std::min<std::chrono::milliseconds>(interval / 4, Seconds{2}));
}

void Batcher::run(OutputProgress& progress, const std::stop_token& stop) {
  const auto lags = [&] { return !pending_.empty() && pending_.rbegin()->first > progress.shown; };
  const auto is_due = [&] {
    return lags() ? context_.leads() && SteadyClock::now() >= earliest(progress)
                  : SteadyClock::now() >= progress.next_purge;
  };
  const bool is_shared = context_.node() != nullptr;
  while (!stop.stop_requested()) {
    std::unique_lock lock{mutex_};
    const Instant tick = SteadyClock::now() + (is_shared ? kFollowInterval : Seconds{1});
    const Instant until = earliest(progress) > SteadyClock::now() ? std::min(tick, earliest(progress)) : tick;
    const bool writes = news_.wait_until(lock, stop, until, is_due);
    lock.unlock();
    if (writes) {
      write_batch(progress, context_.leads());
      continue;
    }
    if (is_shared) follow(progress);
    if (progress.output == Output::rsync) notice_other_writers();
  }
  // Even a follower does not leave before what it has acknowledged is public.
  std::unique_lock lock{mutex_};
  const bool releases = context_.leads() || lags();
  lock.unlock();
  write_batch(progress, releases);
}

void Batcher::follow(OutputProgress& progress) {
  if (SteadyClock::now() < progress.retry_at) return;
  ReleaseMark mark;
  try {
    mark = context_.borrow()->repository().release_mark(progress.output);
  } catch (const std::exception&) {
    return;  // The node logs that the database is gone.
  }
  if (mark != progress.followed && write_batch(progress, false)) progress.followed = mark;
}

/// A command that is killed after its commit leaves the write-out to us.
void Batcher::notice_other_writers() {
  try {
    expect(context_.borrow()->objects().head());
  } catch (const std::exception&) {
    return;  // The next write-out meets the same trouble, and logs it.
  }
}

WriteOut Batcher::take_step(const std::function<WriteOut(Repository&)>& step) {
  WriteOut outcome;
  try {
    outcome = step(context_.borrow()->repository());
  } catch (const std::exception&) {
    outcome.problems = current_error().problems();
  }
  context_.log().problems("write-out", outcome.problems);
  if (!outcome.problems.empty()) ++failures_;
  if (outcome.purged > 0) context_.log().info("purged", {{"count", std::to_string(outcome.purged)}});
  return outcome;
}

std::multimap<Sequence, Batcher::Waiter> Batcher::advance(Instant now) {
  const Sequence before = std::exchange(public_, std::ranges::min(outputs_, {}, &OutputProgress::shown).shown);
  if (public_ > before && unlogged_since_) {
    const std::chrono::duration<double> taken = now - *unlogged_since_;
    context_.log().info("published", {{"publication", std::to_string(public_)},
                                      {"serial", version_ ? std::to_string(version_->serial) : ""},
                                      {"seconds", fmt::format("{:.3f}", taken.count())}});
    if (std::ranges::max(outputs_, {}, &OutputProgress::shown).shown == public_) unlogged_since_.reset();
  }
  while (!pending_.empty() && pending_.begin()->first <= public_)
    latency_.add(std::chrono::duration<double>(now - pending_.extract(pending_.begin()).mapped()).count());
  std::multimap<Sequence, Waiter> answered;
  while (!waiters_.empty() && waiters_.begin()->first <= public_) answered.insert(waiters_.extract(waiters_.begin()));
  return answered;
}

bool Batcher::write_batch(OutputProgress& progress, bool leads) {
  NodeRole role{.leads = leads};
  if (ClusterNode* node = context_.node()) role.report = [node](std::int64_t id) { node->report(id); };
  const Instant start = SteadyClock::now();
  std::optional<Notification> notification;
  const WriteOut outcome = take_step([&](Repository& repository) {
    WriteOut step = repository.publish(progress.output, role);
    if (progress.output == Output::rrdp) notification = repository.notification();
    return step;
  });
  const Instant end = SteadyClock::now();

  std::unique_lock lock{mutex_};
  const bool tidies = leads || outcome.published || end >= progress.next_purge;
  if (tidies) progress.next_purge = end + kPurgeInterval;
  std::multimap<Sequence, Waiter> answered;
  if (outcome.shown) {
    progress.shown = *outcome.shown;
    if (notification) version_ = notification->version;
    if (outcome.published) {
      // A change that just missed this batch must be through the next within the interval, even if that is slower.
      progress.last_batch = start - (2 * (end - start));
      unlogged_since_ = std::min(start, unlogged_since_.value_or(start));
    }
    answered = advance(end);
  } else {
    progress.retry_at = end + kRetryInterval;
    answered.swap(waiters_);
  }
  // Linking a whole tree would take processor and disk from the snapshot, so it comes after.
  OutputProgress& rsync = outputs_.front();
  const bool gives_way = &progress == &rsync && outcome.published && progress.shown > public_;
  if (&progress == &rsync) {
    spare_wanted_ = gives_way;
  } else if (std::exchange(spare_wanted_, false)) {
    rsync.next_purge = end;
  }
  const auto version = version_;
  lock.unlock();
  for (const auto& [sequence, waiter] : answered) waiter(outcome.problems, version);

  progress.failures_in_a_row = outcome.shown ? 0 : progress.failures_in_a_row + 1;
  // A leader that cannot write out would hold up every node.
  if (leads && progress.failures_in_a_row > 1) context_.make_way();

  const Effort effort = gives_way ? Effort::brief : Effort::full;
  if (tidies) take_step([&](Repository& repository) { return repository.tidy(progress.output, effort, role); });
  lock.lock();
  sweep_wanted_ = sweep_wanted_ || progress.output == Output::rsync;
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
