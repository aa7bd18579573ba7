#include "engine/health/status.hpp"
#include "keys/key_store.hpp"
#include "publisher/object_store.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

using enum RolloverStep;

struct Rolling : ::testing::Test {
  Rolling() { world.apply(kThreeLevels); }

  CaKey other_key(std::string_view name) { return *world.ca(name).keys().at(1); }

  World world;
};

TEST_F(Rolling, StartPublishesANewKeyWithAnEmptyCrlInTheSameDirectory) {
  const CaKey current = world.key_of("isp");
  world.roll("isp", start);
  const CaKey next = other_key("isp");
  EXPECT_EQ(next.point.directory, current.point.directory);
  EXPECT_NE(next.certified().subject, current.certified().subject);
  EXPECT_THAT(world.crl_of(next).entries, IsEmpty());
  EXPECT_EQ(world.manifest_of(next).entries.size(), 1);
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST_F(Rolling, ActivationOverwritesEveryProductAndLeavesGrandchildren) {
  world.roll("isp", start);
  world.wait(24h);
  world.renew();
  const auto before = world.served();
  const std::string child = world.served_paths("isp/", ".cer").at(0);
  const Certificate old_child = world.certificate_in(child);
  const ChangeReport report = world.roll("isp", activate);

  EXPECT_EQ(report.objects, 2);
  EXPECT_EQ(changed_paths(before, world.served()), world.served_paths("isp/"));
  EXPECT_EQ(world.served().size(), before.size());
  const Certificate new_child = world.certificate_in(child);
  EXPECT_EQ(new_child.authority_key, world.key_of("isp").id());
  EXPECT_EQ(new_child.validity.end, old_child.validity.end);
  EXPECT_EQ(new_child.subject, old_child.subject);
  EXPECT_EQ(world.manifest_of(other_key("isp")).entries.size(), 1);
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST_F(Rolling, FinishAndAbortRevokeAndDestroyTheRightKey) {
  for (const bool aborts : {true, false}) {
    world.roll("isp", start);
    if (!aborts) world.roll("isp", activate_now);
    const CaKey leaving = other_key("isp");
    const Serial serial = world.certificate_in("root/" + leaving.id().name() + ".cer").serial;
    world.roll("isp", aborts ? RolloverStep::abort : finish);
    EXPECT_TRUE(world.crl_of(world.key_of("root")).revokes(serial));
    EXPECT_THAT(world.served_paths(""), Not(Contains(HasSubstr(leaving.id().name()))));
    EXPECT_THAT(
        error_from([&] { std::ignore = world.instance().unlocked_keys().open(leaving.id()); }, ErrorKind::failed),
        HasSubstr("missing"));
    EXPECT_EQ(world.payloads().size(), 3);
  }
}

TEST_F(Rolling, StepsAreSafeToRepeatAndRefusedOutOfOrder) {
  EXPECT_FALSE(world.roll("isp", std::nullopt).changed);
  world.roll("isp", start);
  EXPECT_FALSE(world.roll("isp", start).changed);
  EXPECT_FALSE(world.roll("isp", std::nullopt).changed);
  EXPECT_THAT(error_from([&] { world.roll("isp", activate); }, ErrorKind::not_due), HasSubstr("2030-01-02T00:00:00Z"));
  EXPECT_THAT(error_from([&] { world.roll("isp", finish); }, ErrorKind::refused), HasSubstr("still staging"));
  EXPECT_THAT(world.roll("isp", activate_now).events.at(0).detail, HasSubstr("emergency"));
  EXPECT_FALSE(world.roll("isp", activate).changed);
  EXPECT_THAT(error_from([&] { world.roll("isp", RolloverStep::abort); }, ErrorKind::refused), HasSubstr("in use"));
  EXPECT_TRUE(world.roll("isp", std::nullopt).changed);
  EXPECT_FALSE(world.roll("isp", finish).changed);
}

TEST_F(Rolling, StagingCountsOnlyOnceTheNewKeyIsPublic) {
  commit_change(world.instance(), roll_keys(named("isp"), start), {});
  world.wait(25h);
  world.renew();
  EXPECT_THAT(error_from([&] { world.roll("isp", activate); }, ErrorKind::not_due), HasSubstr("2030-01-03T01:00:00Z"));
}

TEST_F(Rolling, AllCasRollTogetherInThreePublications) {
  world.run(roll_keys(std::nullopt, start));
  world.wait(24h);
  for (const char* phase : {"retiring", "active"}) {
    world.run(roll_keys(std::nullopt, std::nullopt));
    EXPECT_EQ(phase_of(world.ca("isp")), phase);
    EXPECT_EQ(phase_of(world.ca("shop")), phase);
    EXPECT_EQ(world.payloads().size(), 3);
  }
  EXPECT_EQ(world.instance().objects().head(), 4);
}

TEST_F(Rolling, EveryPhaseCanLastAndTakeChanges) {
  for (const RolloverStep step : {start, activate}) {
    world.roll("isp", step);
    world.wait(days{400});
    world.renew();
    world.add_roas("isp", {"10.1.1.0/24 => AS1"});
    EXPECT_EQ(world.payloads().size(), 4);
    world.remove_roas("isp", {"10.1.1.0/24 => AS1"});
    EXPECT_EQ(world.payloads().size(), 3);
    EXPECT_EQ(world.ca("isp").keys().size(), 2);
  }
}

TEST(UnattendedRollover, IsSpreadOutAndKeepsKeysYoung) {
  World world{"rollover_every: 40d"};
  std::string cas =
      "cas:\n  root: {trust_anchor: true, resources: 10.0.0.0/8}\n  fixed: {parent: root, resources: 10.0.0.0/8, "
      "rollover_every: never}\n";
  for (int i = 0; i < 8; ++i) cas += "  c" + std::to_string(i) + ": {parent: root, resources: 10.0.0.0/8}\n";
  world.apply(cas);
  const KeyId fixed = world.key_of("fixed").id();
  std::set<int> start_days;
  std::size_t finished = 0;
  for (int day = 1; day <= 43; ++day) {
    world.wait(days{1});
    for (const Event& event : world.renew().events) {
      if (event.detail.starts_with("start")) start_days.insert(day);
      if (event.detail.starts_with("finish")) ++finished;
    }
  }
  EXPECT_EQ(finished, 8);
  EXPECT_GT(start_days.size(), 1);
  EXPECT_GE(*start_days.begin(), 30);
  EXPECT_EQ(world.key_of("fixed").id(), fixed);
}

}  // namespace
}  // namespace press::test
