#include "server/batcher.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "publisher/full_disk.hpp"
#include "publisher/repository.hpp"
#include "server/current_error.hpp"

namespace press {
namespace {

/// A follower lags by about this much. Each look at the state costs one indexed query.
constexpr std::chrono::milliseconds kFollowInterval{100};
constexpr std::chrono::milliseconds kUnsharedLookInterval{1000};

}  // namespace

Batcher::Batcher(DaemonContext& context)
    : context_(context),
      clock_(context.monotonic_clock()),
      outputs_(context.pooled_connection()->repository().outputs()),
      schedule_(outputs_) {
  for (const Output output : outputs_)
    threads_.emplace_back([this, output](const std::stop_token& stop) { run(output, stop); });
  threads_.emplace_back([this](const std::stop_token& stop) { sweep(stop); });
}

void Batcher::expect(Sequence sequence, PublicationWaiter waiter) {
  std::unique_lock lock{mutex_};
  if (!schedule_.is_public(sequence)) {
    schedule_.expect(sequence, std::move(waiter), clock_.now());
    changed_.notify_all();
    return;
  }
  const auto version = schedule_.rrdp_version();
  lock.unlock();
  if (waiter) waiter({}, version);
}

void Batcher::finish() {
  for (std::jthread& thread : threads_) thread.request_stop();
  threads_.clear();
}

LatencyHistogram Batcher::latency() const {
  const std::scoped_lock lock{mutex_};
  return schedule_.latency();
}

void Batcher::run(Output output, const std::stop_token& stop) {
  ReleaseMark followed{};
  while (!stop.stop_requested()) {
    if (wait_until_due(output, stop)) {
      write_batch(output, context_.leads());
      continue;
    }
    if (context_.node() != nullptr) follow(output, followed);
    if (output == Output::rsync) notice_other_writers();
  }
  // Even a follower does not stop before what it has acknowledged is public.
  std::unique_lock lock{mutex_};
  const bool releases = context_.leads() || schedule_.lags(output);
  lock.unlock();
  write_batch(output, releases);
}

bool Batcher::wait_until_due(Output output, const std::stop_token& stop) {
  const auto interval = [this] { return context_.settings()->server.publish_interval; };
  std::unique_lock lock{mutex_};
  const Instant now = clock_.now();
  const Instant next_look = now + (context_.node() != nullptr ? kFollowInterval : kUnsharedLookInterval);
  const Instant earliest = schedule_.earliest_batch(output, interval());
  return clock_.wait_until(changed_, lock, stop, earliest > now ? std::min(next_look, earliest) : next_look,
                           [&] { return schedule_.is_due(output, clock_.now(), interval(), context_.leads()); });
}

void Batcher::follow(Output output, ReleaseMark& followed) {
  if (const std::scoped_lock lock{mutex_}; schedule_.awaits_retry(output, clock_.now())) return;
  ReleaseMark mark;
  try {
    const CommitWatch::Scope watched{context_.commit_watch()};
    mark = context_.pooled_connection()->repository().release_mark(output);
  } catch (const std::exception&) {
    return;  // The node logs that the database is gone.
  }
  if (mark != followed && write_batch(output, false)) followed = mark;
}

void Batcher::notice_other_writers() {
  const CommitWatch::Scope watched{context_.commit_watch()};
  try {
    expect(context_.pooled_connection()->objects().head());
  } catch (const std::exception&) {
    return;  // The next write-out fails in the same way, and logs it.
  }
}

WriteOut Batcher::take_step(const std::function<WriteOut(Repository&)>& step) {
  WriteOut outcome;
  try {
    outcome = step(context_.pooled_connection()->repository());
  } catch (const std::exception&) {
    outcome.problems = current_error().problems();
  }
  context_.log().problems("write-out", outcome.problems);
  if (!outcome.problems.empty()) ++failures_;
  if (outcome.purged > 0) context_.log().info("purged", {{"count", std::to_string(outcome.purged)}});
  return outcome;
}

bool Batcher::write_batch(Output output, bool leads) {
  NodeRole role{.leads = leads};
  if (ClusterNode* node = context_.node()) role.report = [node](std::int64_t id) { node->report(id); };
  // After a reload no connection is left, and on a full disk none can be opened.
  relieve_full_disks(context_.files(), context_.settings()->repository, context_.clock().now());
  const BatchAttempt attempt = publish(output, role);
  const BatchFollowUp follow_up = conclude(attempt);
  if (follow_up.steps_down) context_.step_down_if_not_alone();
  if (follow_up.tidying)
    take_step(
        [&, effort = *follow_up.tidying](Repository& repository) { return repository.tidy(output, effort, role); });

  const std::scoped_lock lock{mutex_};
  sweep_wanted_ = sweep_wanted_ || output == Output::rsync;
  changed_.notify_all();
  return attempt.outcome.shown.has_value();
}

BatchAttempt Batcher::publish(Output output, const NodeRole& role) {
  BatchAttempt attempt{.output = output, .leads = role.leads, .start = clock_.now()};
  attempt.outcome = take_step([&](Repository& repository) {
    WriteOut step = repository.publish(output, role);
    if (const auto notification = output == Output::rrdp ? repository.notification() : std::nullopt)
      attempt.version = notification->version;
    return step;
  });
  attempt.end = clock_.now();
  return attempt;
}

BatchFollowUp Batcher::conclude(const BatchAttempt& attempt) {
  std::unique_lock lock{mutex_};
  BatchFollowUp follow_up = schedule_.record(attempt);
  const auto version = schedule_.rrdp_version();
  if (const auto& completed = follow_up.completed) {
    context_.log().info("published", {{"publication", std::to_string(completed->sequence)},
                                      {"serial", version ? std::to_string(version->serial) : ""},
                                      {"seconds", fmt::format("{:.3f}", completed->duration.count())}});
  }
  lock.unlock();
  for (const PublicationWaiter& waiter : follow_up.waiters) waiter(attempt.outcome.problems, version);
  return follow_up;
}

void Batcher::sweep(const std::stop_token& stop) {
  std::unique_lock lock{mutex_};
  while (changed_.wait(lock, stop, [this] { return sweep_wanted_; }) && !stop.stop_requested()) {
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
