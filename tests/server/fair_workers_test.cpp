#include "server/fair_workers.hpp"

#include <gtest/gtest.h>

#include <atomic>
#include <future>

namespace press::test {
namespace {

TEST(FairWork, ACallerWithManySlowTasksLeavesThreadsToOthers) {
  std::promise<void> release;
  const std::shared_future<void> released = release.get_future();
  std::atomic<std::size_t> started = 0;
  FairWorkers workers{8};
  const auto slow = [&] {
    ++started;
    released.wait();
  };
  for (std::size_t i = 0; i < FairWorkers::kMostTasksOfOneCaller; ++i) EXPECT_TRUE(workers.post("heavy", slow));
  EXPECT_FALSE(workers.post("heavy", slow));

  std::promise<std::size_t> seen;
  EXPECT_TRUE(workers.post("light", [&] { seen.set_value(started); }));
  auto answer = seen.get_future();
  EXPECT_EQ(answer.wait_for(std::chrono::minutes{1}), std::future_status::ready);
  release.set_value();
  EXPECT_LE(answer.get(), 4);
  workers.finish();
  EXPECT_EQ(started, FairWorkers::kMostTasksOfOneCaller);
}

TEST(FairWork, CallersTakeTurns) {
  std::promise<void> release;
  const std::future<void> released = release.get_future();
  std::string order;
  FairWorkers workers{1};
  EXPECT_TRUE(workers.post("first", [&] { released.wait(); }));
  for (const char* caller : {"a", "a", "a", "b", "b"})
    EXPECT_TRUE(workers.post(caller, [&, caller] { order += caller; }));
  release.set_value();
  workers.finish();
  EXPECT_EQ(order, "ababa");
}

}  // namespace
}  // namespace press::test
