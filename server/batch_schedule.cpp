#include "server/batch_schedule.hpp"

#include <algorithm>
#include <limits>
#include <utility>

namespace press {
namespace {

constexpr Seconds kPurgeInterval{60};
constexpr Seconds kRetryInterval{5};
constexpr std::chrono::milliseconds kLargestBatchMargin{2000};
constexpr Sequence kHighestSequence = std::numeric_limits<Sequence>::max();

}  // namespace

BatchSchedule::BatchSchedule(const std::vector<Output>& outputs) {
  for (const Output output : outputs) outputs_.emplace(output, OutputProgress{});
}

void BatchSchedule::expect(Sequence sequence, PublicationWaiter waiter, Instant now) {
  pending_.try_emplace(sequence, now);
  if (waiter) waiters_.emplace(sequence, std::move(waiter));
}

bool BatchSchedule::lags(Output output) const {
  return !pending_.empty() && pending_.rbegin()->first > outputs_.at(output).shown;
}

Instant BatchSchedule::earliest_batch(Output output, std::chrono::milliseconds publish_interval) const {
  const OutputProgress& progress = outputs_.at(output);
  if (!progress.last_batch) return progress.retry_at;
  const std::chrono::milliseconds margin = std::min(publish_interval / 4, kLargestBatchMargin);
  return std::max(progress.retry_at, *progress.last_batch + publish_interval - margin);
}

bool BatchSchedule::is_due(Output output, Instant now, std::chrono::milliseconds publish_interval, bool leads) const {
  if (lags(output)) return leads && now >= earliest_batch(output, publish_interval);
  return now >= outputs_.at(output).next_purge;
}

BatchFollowUp BatchSchedule::record(const BatchAttempt& attempt) {
  OutputProgress& progress = outputs_.at(attempt.output);
  BatchFollowUp follow_up;
  if (attempt.outcome.shown) {
    record_success(attempt, *attempt.outcome.shown);
    follow_up.completed = advance_public(attempt.end);
    follow_up.waiters = take_waiters_up_to(public_);
  } else {
    progress.retry_at = attempt.end + kRetryInterval;
    ++progress.failures_in_a_row;
    follow_up.waiters = take_waiters_up_to(kHighestSequence);
  }
  follow_up.steps_down = attempt.leads && progress.failures_in_a_row > 1;
  follow_up.tidying = plan_tidying(attempt);
  return follow_up;
}

void BatchSchedule::record_success(const BatchAttempt& attempt, Sequence shown) {
  OutputProgress& progress = outputs_.at(attempt.output);
  progress.shown = shown;
  progress.failures_in_a_row = 0;
  if (attempt.version) version_ = attempt.version;
  if (!attempt.outcome.published) return;
  // A change that just missed this batch must be public within the interval, even if the next batch is slower.
  progress.last_batch = attempt.start - (2 * (attempt.end - attempt.start));
  incomplete_since_ = std::min(attempt.start, incomplete_since_.value_or(attempt.start));
}

std::optional<CompletedPublication> BatchSchedule::advance_public(Instant now) {
  const auto [slowest, fastest] =
      std::ranges::minmax_element(outputs_, {}, [](const auto& output) { return output.second.shown; });
  const Sequence before = std::exchange(public_, slowest->second.shown);
  while (!pending_.empty() && pending_.begin()->first <= public_)
    latency_.add(std::chrono::duration<double>(now - pending_.extract(pending_.begin()).mapped()).count());

  if (public_ <= before || !incomplete_since_) return std::nullopt;
  const CompletedPublication completed{public_, now - *incomplete_since_};
  if (fastest->second.shown == public_) incomplete_since_.reset();
  return completed;
}

std::vector<PublicationWaiter> BatchSchedule::take_waiters_up_to(Sequence sequence) {
  std::vector<PublicationWaiter> taken;
  while (!waiters_.empty() && waiters_.begin()->first <= sequence)
    taken.push_back(std::move(waiters_.extract(waiters_.begin()).mapped()));
  return taken;
}

std::optional<Effort> BatchSchedule::plan_tidying(const BatchAttempt& attempt) {
  OutputProgress& progress = outputs_.at(attempt.output);
  // Linking a whole spare tree would take processor and disk from the RRDP snapshot, so it is done after that.
  if (attempt.output == Output::rsync) {
    is_spare_deferred_ = attempt.outcome.published && progress.shown > public_;
  } else if (std::exchange(is_spare_deferred_, false)) {
    outputs_.at(Output::rsync).next_purge = attempt.end;
  }
  if (!attempt.leads && !attempt.outcome.published && attempt.end < progress.next_purge) return std::nullopt;
  progress.next_purge = attempt.end + kPurgeInterval;
  return is_spare_deferred_ ? Effort::brief : Effort::full;
}

}  // namespace press
