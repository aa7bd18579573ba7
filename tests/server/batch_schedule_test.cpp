#include "server/batch_schedule.hpp"

#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

using namespace std::chrono_literals;

class BatchScheduleTest : public ::testing::Test {
 protected:
  /// This records an attempt that begins now and brings the output to `shown`.
  BatchFollowUp write(Output output, Sequence shown, Seconds duration = 0s) {
    const Instant start = std::exchange(now, now + duration);
    return record({output, true, start, now, {.published = true, .shown = shown}});
  }
  BatchFollowUp find_nothing_new(Output output, Sequence shown, bool leads = true) {
    return record({output, leads, now, now, {.shown = shown}});
  }
  BatchFollowUp fail_to_write(Output output, bool leads = true) { return record({output, leads, now, now}); }

  BatchFollowUp record(const BatchAttempt& attempt) {
    BatchFollowUp follow_up = schedule.record(attempt);
    for (const PublicationWaiter& waiter : follow_up.waiters) waiter({}, std::nullopt);
    return follow_up;
  }

  void commit(Sequence sequence) {
    schedule.expect(sequence, [this, sequence](const auto&, const auto&) { answered.push_back(sequence); }, now);
  }

  /// This tells whether the output becomes due exactly `delay` from now.
  [[nodiscard]] bool is_first_due_in(Output output, Seconds delay, Seconds interval = 60s) const {
    return !schedule.is_due(output, now + delay - 1ms, interval, true) &&
           schedule.is_due(output, now + delay, interval, true);
  }

  Instant now{1h};
  BatchSchedule schedule{{Output::rsync, Output::rrdp}};
  std::vector<Sequence> answered;
};

TEST_F(BatchScheduleTest, TheFirstChangeIsDueAtOnceButOnlyOnTheLeader) {
  find_nothing_new(Output::rsync, 0);
  EXPECT_FALSE(schedule.is_due(Output::rsync, now, 60s, true));
  commit(1);
  EXPECT_TRUE(schedule.is_due(Output::rsync, now, 60s, true));
  EXPECT_FALSE(schedule.is_due(Output::rsync, now + 1h, 60s, false));
}

TEST_F(BatchScheduleTest, ALaterChangeWaitsForTheIntervalLessAMargin) {
  write(Output::rsync, 1);
  commit(2);
  EXPECT_TRUE(is_first_due_in(Output::rsync, 58s));
  EXPECT_TRUE(is_first_due_in(Output::rsync, 3s, 4s));
}

TEST_F(BatchScheduleTest, ASlowBatchBringsTheNextForwardByTwiceItsDuration) {
  write(Output::rrdp, 1, 10s);
  commit(2);
  EXPECT_TRUE(is_first_due_in(Output::rrdp, 58s - 10s - 20s));
}

TEST_F(BatchScheduleTest, AnOutputThatDoesNotLagIsPurgedEachMinute) {
  write(Output::rrdp, 1);
  EXPECT_TRUE(is_first_due_in(Output::rrdp, 60s, 4s));
}

TEST_F(BatchScheduleTest, WaitersAreAnsweredInOrderOnceAllOutputsShowTheirCommits) {
  for (const Sequence sequence : {2, 3, 1}) commit(sequence);
  write(Output::rsync, 3);
  EXPECT_THAT(answered, IsEmpty());
  EXPECT_FALSE(schedule.lags(Output::rsync));
  write(Output::rrdp, 2);
  EXPECT_THAT(answered, ElementsAre(1, 2));
  EXPECT_TRUE(schedule.is_public(2));
  EXPECT_FALSE(schedule.is_public(3));
  EXPECT_TRUE(schedule.lags(Output::rrdp));
}

TEST_F(BatchScheduleTest, AFailureAnswersAllWaitersAndIsRetriedAfterFiveSeconds) {
  commit(1);
  commit(2);
  fail_to_write(Output::rrdp);
  EXPECT_THAT(answered, ElementsAre(1, 2));
  EXPECT_FALSE(schedule.is_public(1));
  EXPECT_TRUE(is_first_due_in(Output::rrdp, 5s));
  EXPECT_TRUE(schedule.awaits_retry(Output::rrdp, now + 4s));
  EXPECT_FALSE(schedule.awaits_retry(Output::rrdp, now + 5s));
  EXPECT_FALSE(schedule.awaits_retry(Output::rsync, now));
}

TEST_F(BatchScheduleTest, ALeaderStepsDownAfterTwoFailuresInARowOfOneOutput) {
  EXPECT_FALSE(fail_to_write(Output::rsync).steps_down);
  EXPECT_FALSE(fail_to_write(Output::rrdp).steps_down);
  EXPECT_FALSE(write(Output::rsync, 1).steps_down);
  EXPECT_FALSE(fail_to_write(Output::rsync).steps_down);
  EXPECT_TRUE(fail_to_write(Output::rsync).steps_down);
  EXPECT_FALSE(fail_to_write(Output::rsync, false).steps_down);
}

TEST_F(BatchScheduleTest, TheSpareRsyncTreeWaitsForRrdp) {
  EXPECT_EQ(write(Output::rsync, 1).tidying, Effort::brief);
  EXPECT_FALSE(schedule.is_due(Output::rsync, now, 60s, true));
  EXPECT_EQ(write(Output::rrdp, 1, 3s).tidying, Effort::full);
  EXPECT_TRUE(is_first_due_in(Output::rsync, 0s));
  EXPECT_EQ(find_nothing_new(Output::rsync, 1).tidying, Effort::full);
}

TEST_F(BatchScheduleTest, WithoutRrdpAChangeIsPublicAsSoonAsRsyncShowsIt) {
  schedule = BatchSchedule{{Output::rsync}};
  commit(1);
  EXPECT_EQ(write(Output::rsync, 1).tidying, Effort::full);
  EXPECT_THAT(answered, ElementsAre(1));
}

TEST_F(BatchScheduleTest, AFollowerThatWroteNothingTidiesOnlyOnceAMinute) {
  write(Output::rrdp, 1);
  now += 59s;
  EXPECT_EQ(find_nothing_new(Output::rrdp, 1, false).tidying, std::nullopt);
  now += 1s;
  EXPECT_EQ(find_nothing_new(Output::rrdp, 1, false).tidying, Effort::full);
}

TEST_F(BatchScheduleTest, LatencyCountsFromTheCommitAndDurationFromTheFirstWrite) {
  commit(1);
  now += 10s;
  commit(1);
  EXPECT_FALSE(write(Output::rsync, 1, 1s).completed);
  const CompletedPublication completed = must(write(Output::rrdp, 1, 4s).completed);
  EXPECT_EQ(completed.sequence, 1);
  EXPECT_EQ(completed.duration, 5s);
  EXPECT_EQ(schedule.latency().count, 1U);
  EXPECT_EQ(schedule.latency().sum, 15.0);
  EXPECT_THAT(schedule.latency().within, ElementsAre(0, 0, 0, 0, 1, 1, 1, 1, 1));
  EXPECT_FALSE(find_nothing_new(Output::rrdp, 1).completed);
}

}  // namespace
}  // namespace press::test
