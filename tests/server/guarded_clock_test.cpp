#include "server/guarded_clock.hpp"

#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct GuardedClockTest : ::testing::Test {
  void pass(Seconds duration) {
    machine_clock.sleep_for(duration);
    uptime += duration;
  }
  void jump(Seconds step) { machine_clock.sleep_for(step); }

  ManualClock machine_clock;
  Seconds uptime = 1h;
  GuardedClock guarded{machine_clock, [this] { return uptime; }, 15min};
};

TEST_F(GuardedClockTest, ElapsedTimeAndSmallStepsAreNoJump) {
  pass(days{400});
  EXPECT_FALSE(guarded.hold());
  for (int step = 0; step < 5; ++step) {
    jump(4min);
    pass(2h);
    EXPECT_EQ(guarded.now(), machine_clock.now());
  }
}

TEST_F(GuardedClockTest, SmallStepsInQuickSuccessionAddUp) {
  jump(4min);
  EXPECT_FALSE(guarded.hold());
  jump(4min);
  EXPECT_EQ(must(guarded.hold()).jump, 8min);
}

TEST_F(GuardedClockTest, FurtherJumpsDoNotLengthenAHold) {
  const Time start = machine_clock.now();
  for (int minute = 0; minute < 15; ++minute) {
    jump(days{-1});
    EXPECT_EQ(guarded.now(), start + std::chrono::minutes{minute});
    pass(1min);
  }
  EXPECT_FALSE(guarded.hold());
  EXPECT_EQ(guarded.now(), machine_clock.now());
}

TEST_F(GuardedClockTest, AReturnAfterTheHoldNeedsNoSecondOne) {
  jump(days{30});
  ASSERT_TRUE(guarded.hold());
  pass(1h);
  EXPECT_FALSE(guarded.hold());
  EXPECT_FALSE(guarded.take_reversal());
  jump(days{-30});
  EXPECT_FALSE(guarded.hold());
  EXPECT_TRUE(guarded.take_reversal());
  jump(days{30});
  EXPECT_TRUE(guarded.hold());
}

TEST_F(GuardedClockTest, AHoldFromBeforeARebootIsNotResumed) {
  guarded.resume({machine_clock.now() - days{365}, 9h, 15min, days{365}});
  EXPECT_FALSE(guarded.hold());
}

}  // namespace
}  // namespace press::test
