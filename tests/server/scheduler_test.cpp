#include "server/scheduler.hpp"

#include "publisher/repository.hpp"
#include "server/route_refresher.hpp"
#include "tests/server/daemon_fixture.hpp"

namespace press::test {
namespace {

TEST(RenewalPace, SlowRoundsThatFindNothingAreMadeLessOften) {
  RenewalPace pace;
  for (const auto& [duration, pause] : {std::pair{1ms, 1s}, {500ms, 10s}, {10'000ms, 60s}}) {
    pace.record(RenewalOutcome::nothing_due, duration);
    EXPECT_EQ(pace.pause(), pause);
  }
  pace.record(RenewalOutcome::renewed, 10s);
  EXPECT_EQ(pace.pause(), 1s);
}

TEST(RenewalPace, OnlyFailuresInARowCountAsRepeated) {
  RenewalPace pace;
  for (const auto outcome : {RenewalOutcome::failed, RenewalOutcome::nothing_due, RenewalOutcome::failed}) {
    pace.record(outcome, 0s);
    EXPECT_FALSE(pace.fails_repeatedly());
  }
  pace.record(RenewalOutcome::failed, 0s);
  EXPECT_TRUE(pace.fails_repeatedly());
  pace.record_following();
  EXPECT_EQ(pace.pause(), 1s);
}

class SchedulerTest : public DaemonFixture {
 protected:
  // The batcher's threads are ended, so that only the thread under test waits for the clock.
  SchedulerTest() { batcher.finish(); }

  Sequence head() { return context.connect()->objects().head(); }

  /// This lets the current pause pass, and returns the one after the next round.
  std::chrono::nanoseconds next_pause() {
    clock.advance(clock.await_sleepers(1));
    return clock.await_sleepers(1);
  }

  Batcher batcher{context};
  ChangeQueue queue{context, batcher};
};

TEST_F(SchedulerTest, RenewsWhenSomethingIsDue) {
  const Sequence before = head();
  const Scheduler scheduler{context, queue};
  EXPECT_EQ(next_pause(), 1s);
  EXPECT_EQ(head(), before);
  calendar.sleep_for(days{2});
  EXPECT_EQ(next_pause(), 1s);
  EXPECT_GT(head(), before);
}

TEST_F(SchedulerTest, DoublesItsPauseUpToAMinuteWhileRenewalsFail) {
  const Sequence before = head();
  const Scheduler scheduler{context, queue};
  clock.await_sleepers(1);
  calendar.sleep_for(days{2});
  keys.fails = true;
  for (const Seconds pause : {2s, 4s, 8s, 16s, 32s, 60s, 60s}) EXPECT_EQ(next_pause(), pause);
  EXPECT_EQ(head(), before);
  EXPECT_THAT(logged("no key can be made"), Not(IsEmpty()));

  keys.fails = false;
  EXPECT_EQ(next_pause(), 1s);
  EXPECT_GT(head(), before);
}

TEST_F(SchedulerTest, ARouteDumpThatCannotBeReadIsTriedAgainAfterTenMinutes) {
  const RouteRefresher refresher{context};
  EXPECT_EQ(clock.await_sleepers(1), 1min);
  Settings settings = *context.settings();
  settings.routes.files = {configuration.parent_path() / "missing-dump"};
  context.replace_settings(settings);
  EXPECT_EQ(next_pause(), 10min);
  EXPECT_THAT(logged(" routes "), ElementsAre(HasSubstr("missing-dump")));
}

}  // namespace
}  // namespace press::test
