#include "server/body_reservations.hpp"

#include "tests/kit/expectations.hpp"
#include "tests/server/manual_monotonic_clock.hpp"

namespace press::test {
namespace {

using namespace std::chrono_literals;

class BodyReservationsTest : public ::testing::Test {
 protected:
  PeerId alice = PeerId::publisher(CaName::parse("alice"));
  PeerId bob = PeerId::publisher(CaName::parse("bob"));
  ManualMonotonicClock clock;
  BodyReservations reservations{clock, 120s};
};

TEST_F(BodyReservationsTest, AllCallersShareOneCapacity) {
  EXPECT_TRUE(reservations.reserve(alice, 60, 100));
  EXPECT_FALSE(reservations.reserve(bob, 41, 100));
  EXPECT_TRUE(reservations.reserve(bob, 40, 100));
}

TEST_F(BodyReservationsTest, AReservationExpiresIfItsBodyNeverArrives) {
  EXPECT_TRUE(reservations.reserve(alice, 100, 100));
  clock.advance(120s);
  EXPECT_FALSE(reservations.reserve(bob, 1, 100));
  clock.advance(1ms);
  EXPECT_TRUE(reservations.reserve(bob, 100, 100));
}

TEST_F(BodyReservationsTest, ABodyReleasesOneReservationOfItsOwnCallerThatIsLargeEnough) {
  EXPECT_TRUE(reservations.reserve(alice, 50, 100));
  EXPECT_TRUE(reservations.reserve(alice, 50, 100));
  reservations.release(bob, 50);
  reservations.release(alice, 51);
  EXPECT_FALSE(reservations.reserve(bob, 1, 100));
  reservations.release(alice, 50);
  EXPECT_FALSE(reservations.reserve(bob, 51, 100));
  EXPECT_TRUE(reservations.reserve(bob, 50, 100));
}

}  // namespace
}  // namespace press::test
