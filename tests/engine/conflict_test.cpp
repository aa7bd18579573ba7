#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

/// Lets another change in between a plan and its commit.
class InterruptingKeys final : public QuickKeys {
 public:
  std::function<void()> interruption;
  int made = 0;

  OneTimeKey one_time_key() override {
    ++made;
    if (auto interrupt = std::exchange(interruption, nullptr)) interrupt();
    return QuickKeys::one_time_key();
  }
};

struct Conflicts : ::testing::Test {
  Conflicts() { world.apply(kThreeLevels); }

  InterruptingKeys keys;
  World world{{}, nullptr, &keys};
};

TEST_F(Conflicts, LoseNoUpdateAndSignNoObjectTwice) {
  keys.made = 0;
  keys.interruption = [&] { world.add_roas("isp", {"10.1.2.0/24 => AS2"}); };
  EXPECT_EQ(problems_of(world.add_roas("isp", {"10.1.1.0/24 => AS1"})), "");
  EXPECT_EQ(world.payloads().size(), 5);
  // Two ROAs, their two manifests, and the manifest that lost the race.
  EXPECT_EQ(keys.made, 5);
}

TEST_F(Conflicts, AShrinkThatGetsInFirstIsRespected) {
  keys.interruption = [&] { world.apply(replace_all(kThreeLevels, "[10.1.0.0/16,", "[10.1.0.0-10.1.128.255,")); };
  EXPECT_THAT(error_from([&] { world.add_roas("shop", {"10.1.129.0/24 => AS1"}); }),
              HasSubstr("outside the resources"));
  EXPECT_EQ(world.payloads().size(), 3);
}

}  // namespace
}  // namespace press::test
