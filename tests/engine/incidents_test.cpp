#include "engine/health/incidents.hpp"

#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct Incidents : ::testing::Test {
  static Problem expiry_of(std::string ca, std::string cause = "it expired") {
    return {ProblemCode{"expired"}, std::move(cause), {}, {std::move(ca)}};
  }
  bool follow(const std::vector<Problem>& problems) { return follow_problems(incidents, problems, now += 1min); }

  Time now = parse_time("2030-01-01");
  std::vector<Incident> incidents;
};

TEST_F(Incidents, AProblemIsKnownByItsCodeAndSubject) {
  EXPECT_TRUE(follow({expiry_of("isp"), expiry_of("isp", "so did another"), expiry_of("shop")}));
  EXPECT_FALSE(follow({expiry_of("shop"), expiry_of("isp", "in other words")}));
  EXPECT_EQ(incidents.size(), 2);
}

TEST_F(Incidents, AStateThatCannotBeReadEndsNothing) {
  follow({expiry_of("isp")});
  follow({{ProblemCode{"state_missing"}, "it is gone"}});
  EXPECT_EQ(incidents.at(0).ended_at, std::nullopt);
  follow({expiry_of("isp")});
  ASSERT_EQ(incidents.size(), 2);
  EXPECT_EQ(incidents[0].ended_at, std::nullopt);
  EXPECT_EQ(incidents[1].ended_at, now);
}

TEST_F(Incidents, OneThatIsOverIsRetriedForADay) {
  follow({expiry_of("isp")});
  incidents.at(0).has_failed = true;
  follow({});
  now += 23h;
  EXPECT_FALSE(follow({}));
  now += 1h;
  EXPECT_TRUE(follow({}));
  EXPECT_THAT(incidents, IsEmpty());
}

TEST_F(Incidents, AnyTextStaysOnOneLine) {
  follow({expiry_of("isp", "two\nlines, \"quotes\" and \xff")});
  EXPECT_THAT(incidents.at(0).next_event("host"), Not(HasSubstr("\n")));
  EXPECT_EQ(parse_incidents(format_incidents(incidents)).at(0).key(), incidents[0].key());
  EXPECT_THROW(std::ignore = parse_incidents("{}\n"), Error);
}

}  // namespace
}  // namespace press::test
