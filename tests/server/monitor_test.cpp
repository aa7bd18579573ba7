#include "server/monitor.hpp"

#include "tests/server/daemon_fixture.hpp"

namespace press::test {
namespace {

class StatusCacheTest : public ::testing::Test {
 protected:
  ManualMonotonicClock clock;
  std::chrono::milliseconds reading_time{0};
  int readings = 0;
  StatusCache cache{clock, [this] {
                      clock.advance(reading_time);
                      return Status{.now = from_unix(++readings)};
                    }};
};

TEST_F(StatusCacheTest, AQuickReadingIsNeverReused) {
  reading_time = 100ms;
  EXPECT_EQ(cache.get()->now, from_unix(1));
  EXPECT_EQ(cache.get()->now, from_unix(2));
}

TEST_F(StatusCacheTest, ASlowReadingIsReusedForTenTimesAsLongAsItTook) {
  reading_time = 200ms;
  EXPECT_EQ(cache.get()->now, from_unix(1));
  clock.advance(1999ms);
  EXPECT_EQ(cache.get()->now, from_unix(1));
  clock.advance(1ms);
  EXPECT_EQ(cache.get()->now, from_unix(2));
}

class MonitorTest : public DaemonFixture {
 protected:
  MonitorTest() { batcher.finish(); }

  Batcher batcher{context};
  ChangeQueue queue{context, batcher};
  KeyPool pool{{}, 0};
  Monitor monitor{context, batcher, queue, pool};
};

TEST_F(MonitorTest, HealthFailsWhenRenewalsAreOverdue) {
  EXPECT_EQ(monitor.health().status, 200U);
  EXPECT_THAT(monitor.metrics().body,
              AllOf(HasSubstr("\nrpki_press_problems 0\n"), HasSubstr("\nrpki_press_payloads{kind=\"roa\"} 3\n")));
  calendar.sleep_for(days{30});
  EXPECT_EQ(monitor.health().status, 503U);
}

TEST_F(MonitorTest, AMissingStateIsTheProblemOfTheStatus) {
  std::filesystem::remove_all(context.settings()->state);
  EXPECT_THAT(monitor.status()->problems, ElementsAre(::testing::Field(&Problem::code, ProblemCode{"state_missing"})));
  EXPECT_EQ(monitor.health().status, 503U);
}

}  // namespace
}  // namespace press::test
