#pragma once

#include <functional>
#include <map>
#include <optional>
#include <vector>

#include "publisher/staging_writer.hpp"
#include "publisher/write_out.hpp"
#include "server/latency_histogram.hpp"
#include "server/monotonic_clock.hpp"

namespace press {

/// A waiter is called when its commit is public, or with the problems that prevented that.
using PublicationWaiter = std::function<void(const std::vector<Problem>&, const std::optional<RrdpVersion>&)>;

/// This describes one attempt to write out one output.
struct BatchAttempt {
  Output output;
  bool leads = true;
  Instant start;
  Instant end;
  WriteOut outcome;
  /// This is the version that the notification file names afterwards. Only an attempt for RRDP has it.
  std::optional<RrdpVersion> version;
};

/// This describes a publication that all outputs have just come to show.
struct CompletedPublication {
  Sequence sequence;
  /// This counts from when the first output began to write it.
  std::chrono::duration<double> duration;
};

/// This says what has to be done after an attempt.
struct BatchFollowUp {
  std::optional<CompletedPublication> completed;
  /// These waiters are to be called with the problems of the attempt, in this order.
  std::vector<PublicationWaiter> waiters;
  /// A leader that fails again and again should step down, since it delays every node.
  bool steps_down = false;
  /// If this is set, the output is to be tidied with this effort.
  std::optional<Effort> tidying;
};

/// A BatchSchedule decides when each output is written, what is public, and which waiters are answered. It reads no
/// clock, does no I/O, and is for one thread at a time.
class BatchSchedule {
 public:
  explicit BatchSchedule(const std::vector<Output>& outputs);

  /// This notes a commit that is not public yet. The waiter may be empty.
  void expect(Sequence sequence, PublicationWaiter waiter, Instant now);
  [[nodiscard]] BatchFollowUp record(const BatchAttempt& attempt);

  /// This tells whether all outputs show the commit.
  [[nodiscard]] bool is_public(Sequence sequence) const { return sequence <= public_; }
  /// This tells whether the output lacks a commit that is expected.
  [[nodiscard]] bool lags(Output output) const;
  /// This tells whether the output failed so recently that it is not to be tried again yet.
  [[nodiscard]] bool awaits_retry(Output output, Instant now) const { return now < outputs_.at(output).retry_at; }
  [[nodiscard]] Instant earliest_batch(Output output, std::chrono::milliseconds publish_interval) const;
  /// An output that lags is due on the leader, at its earliest batch. Any other is due when it has to be purged.
  [[nodiscard]] bool is_due(Output output, Instant now, std::chrono::milliseconds publish_interval, bool leads) const;

  [[nodiscard]] const std::optional<RrdpVersion>& rrdp_version() const { return version_; }
  [[nodiscard]] const LatencyHistogram& latency() const { return latency_; }

 private:
  struct OutputProgress {
    Sequence shown = -1;
    /// This is when the last batch began, less the time that is allowed for the next one.
    std::optional<Instant> last_batch;
    Instant retry_at;
    Instant next_purge;
    int failures_in_a_row = 0;
  };

  void record_success(const BatchAttempt& attempt, Sequence shown);
  [[nodiscard]] std::optional<CompletedPublication> advance_public(Instant now);
  [[nodiscard]] std::vector<PublicationWaiter> take_waiters_up_to(Sequence sequence);
  [[nodiscard]] std::optional<Effort> plan_tidying(const BatchAttempt& attempt);

  std::map<Output, OutputProgress> outputs_;
  /// This is the latest publication that all outputs show.
  Sequence public_ = -1;
  std::optional<RrdpVersion> version_;
  /// This is when work began on what one output shows and another does not yet.
  std::optional<Instant> incomplete_since_;
  /// These are the commits that are not public yet, with the times at which they were first expected.
  std::map<Sequence, Instant> pending_;
  std::multimap<Sequence, PublicationWaiter> waiters_;
  LatencyHistogram latency_;
  /// This is set while the next spare rsync tree waits for RRDP to catch up.
  bool is_spare_deferred_ = false;
};

}  // namespace press
