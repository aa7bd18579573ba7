// The rollover of a trust anchor's key (RFC 9691).

#include "ca/anchor.hpp"

#include "engine/health/status.hpp"
#include "engine/operations/queries.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"
#include "validator/walk.hpp"

namespace press::test {
namespace {

struct AnchorRoll : ::testing::Test {
  World world{"rollover_every: 10d"};
  Tal first;
  Tal second;

  void SetUp() override {
    world.apply(kThreeLevels);
    first = tal("current");
    world.roll("root", RolloverStep::start);
    second = tal("new");
  }
  Tal tal(const std::string& role) { return read_tal(world.instance(), named("root"), role); }

  /// What a validator with this TAL gets.
  std::pair<std::set<RoaPayload>, Tak> seen_from(const Tal& tal) {
    const auto files = world.served();
    const auto path_of = [](const std::string& uri) { return uri.substr(uri.find("/repo/") + 6); };
    std::optional<Tak> tak;
    const WalkResult result = walk(Issuer{world.certificate_in(path_of(tal.uris.back()))}, [&](const Issuer& issuer) {
      PointResult point = validate_point(
          issuer, [&](const std::string& name) { return files.at(path_of(issuer.point().directory.str() + name)); },
          world.clock.now());
      if (point.tak) tak = point.tak;
      return point;
    });
    EXPECT_THAT(result.faults, IsEmpty());
    return {{result.payloads.roas.begin(), result.payloads.roas.end()}, must(tak)};
  }
  void expect_equivalent(std::size_t roas) {
    const auto [old_payloads, old_tak] = seen_from(first);
    const auto [new_payloads, new_tak] = seen_from(second);
    EXPECT_EQ(old_payloads, new_payloads);
    EXPECT_EQ(old_payloads.size(), roas);
    EXPECT_EQ(old_tak, (Tak{first, std::nullopt, second}));
    EXPECT_EQ(new_tak, (Tak{second, first, std::nullopt}));
    EXPECT_EQ(world.payloads().size(), roas);
  }
};

TEST_F(AnchorRoll, KeepsBothKeysEquivalentThroughChangesAndYearsUntilItIsTold) {
  const auto change_and_wait = [&] {
    world.apply(replace_all(kThreeLevels, "10.0.0.0/8", "10.1.0.0/17"));
    expect_equivalent(1);
    world.apply(kThreeLevels);
    for (int step = 0; step < 5; ++step) {
      world.wait(days{100});
      world.renew();
      expect_equivalent(3);
    }
  };
  change_and_wait();
  EXPECT_EQ(phase_of(world.ca("root")), "staging");
  world.roll("root", RolloverStep::activate);
  change_and_wait();
  world.run(roll_keys(std::nullopt, std::nullopt));
  EXPECT_EQ(tal("old"), first);

  world.roll("root", RolloverStep::finish);
  EXPECT_EQ(seen_from(second).second, Tak{second});
  world.roll("root", RolloverStep::start);
  first = std::exchange(second, tal("new"));
  expect_equivalent(3);
}

TEST_F(AnchorRoll, TakesBackTheSuccessorWhenItIsAborted) {
  world.roll("root", RolloverStep::abort);
  EXPECT_EQ(seen_from(first).second, Tak{first});
  EXPECT_THAT(world.served_paths("root.", ".mft"), IsEmpty());
  EXPECT_THAT(world.served_paths("root-"), IsEmpty());
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST(AnchorNames, OwnOnlyTheFilesOfTheAnchorsKeys) {
  const AnchorNames names{named("root"), named("ta")};
  const KeyId key{sha1(as_bytes("key"))};
  for (const std::string& path : {names.certificate({}).str(), names.certificate(key).str(), names.point({}) + "a.mft",
                                  names.point(key) + "a.mft"})
    EXPECT_TRUE(names.owns(path)) << path;
  for (const char* path :
       {"root-2.cer", "roots.cer", "root/a.mft", "ta-2/a.mft", "ta.cer", "root.roa", "publishers/ta/a.mft"})
    EXPECT_FALSE(names.owns(path)) << path;
}

}  // namespace
}  // namespace press::test
