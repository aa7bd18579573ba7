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

TEST_F(Conflicts, TwoCasCannotRaceToOneAspa) {
  const auto add = [&](std::string_view ca) {
    world.run(change_intents(named(ca), {.add = {{Aspa::parse("64501 => 1")}}}));
  };
  keys.interruption = [&] { add("shop"); };
  EXPECT_THAT(error_from([&] { add("root"); }), HasSubstr("has an ASPA in shop"));
}

TEST_F(Conflicts, TwoHarmlessChangesCannotAddUpToAnInvalidRoute) {
  auto routes = std::make_shared<RouteTable>();
  routes->add({.routes = {{Prefix::parse("10.1.128.0/24"), Asn{64501}}}});
  keys.interruption = [&] { world.apply(replace_all(kThreeLevels, "10.1.128.0/24 => AS64501", "")); };
  const ChangeBuilder covering = change_intents(named("root"), {.add = {{RoaPayload::parse("10.1.128.0/23 => 1")}}});
  EXPECT_THAT(error_from([&] { world.run(covering, {.routes = [&] { return routes; }}); }, ErrorKind::refused),
              HasSubstr("10.1.128.0/24 from AS64501 invalid"));
}

}  // namespace
}  // namespace press::test
