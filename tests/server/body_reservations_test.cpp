#include "server/body_reservations.hpp"

#include <gtest/gtest.h>

namespace press::test {
namespace {

class BodyReservationsTest : public ::testing::Test {
 protected:
  /// Returns null if there is no room.
  std::shared_ptr<BodyReservation> reserve(const char* caller, std::uint64_t size) const {
    auto reservation = reservations.open(caller, {.ordinary = 5, .capacity = 100});
    return reservation->grow_to(size) ? reservation : nullptr;
  }

  BodyReservations reservations;
};

TEST_F(BodyReservationsTest, AllCallersShareOneCapacityWhichSmallBodiesDoNotNeed) {
  const auto first = reserve("alice", 60);
  EXPECT_FALSE(reserve("bob", 41));
  const auto second = reserve("bob", 40);
  EXPECT_TRUE(first && second);
  EXPECT_FALSE(reserve("carol", 6));
  EXPECT_TRUE(reserve("carol", 5));
}

TEST_F(BodyReservationsTest, OneCallersBodiesLeaveHalfToOthers) {
  const auto first = reserve("alice", 30);
  const auto second = reserve("alice", 20);
  EXPECT_TRUE(first && second);
  EXPECT_FALSE(reserve("alice", 6));
  EXPECT_TRUE(reserve("bob", 50));
}

TEST_F(BodyReservationsTest, RoomGrowsWithTheBodyAndEndsWithIt) {
  auto growing = reserve("alice", 10);
  EXPECT_TRUE(growing->grow_to(100));
  EXPECT_FALSE(growing->grow_to(101));
  EXPECT_FALSE(reserve("bob", 6));
  growing.reset();
  EXPECT_TRUE(reserve("alice", 100));
}

}  // namespace
}  // namespace press::test
