#include "engine/change/patrol.hpp"
#include "engine/operations/renewal.hpp"
#include "engine/recovery/state_repair.hpp"
#include "engine/state/state_copies.hpp"
#include "publisher/repository.hpp"
#include "tests/kit/member.hpp"

namespace press::test {
namespace {

struct Damaging : ::testing::Test {
  World world;

  void SetUp() override { world.apply(kThreeLevels); }
  void patrol_once(std::int64_t rows) {
    std::ignore = patrol(world.instance(), [&](const ChangeBuilder& build) { return world.run(build); }, {}, rows);
  }
};

TEST_F(Damaging, SlicesReachEveryRow) {
  const std::array harms{"DELETE FROM intents WHERE ca = 'shop'", "UPDATE products SET renew_at = 1",
                         "DELETE FROM ca_certificates", "UPDATE objects SET content = hash"};
  for (const char* harm : harms) world.database().execute(harm);
  patrol_once(2);
  EXPECT_THAT(find_lost_rows(world.instance(), all_rows()), Not(IsEmpty()));
  for (int round = 0; round < 20; ++round) patrol_once(2);
  EXPECT_THAT(find_lost_rows(world.instance(), all_rows()), IsEmpty());
  EXPECT_EQ(world.database().query_integer("SELECT COUNT(*) FROM objects WHERE content = hash"), 0);
}

TEST_F(Damaging, ACaWhoseRowIsLostDoesNotWaitForItsSlice) {
  world.database().execute("DELETE FROM cas WHERE name = 'shop'");
  world.wait(17h);
  patrol_once(0);
  EXPECT_EQ(world.renew().manifests, 3);
}

TEST_F(Damaging, ADamagedCopyIsNotTakenForTheRow) {
  world.database().execute("UPDATE row_copies SET content = checksum");
  EXPECT_THAT(world.add_roas("isp", {"10.1.1.0/24 => AS1"}).warnings, IsEmpty());
  EXPECT_EQ(world.payloads().size(), 4);
}

TEST_F(Damaging, ADryRunNamesLostRowsAndLeavesThem) {
  world.database().execute("DELETE FROM intents WHERE ca = 'isp'");
  EXPECT_THAT(problems_of(world.plan(kThreeLevels)), HasSubstr("1 row of the table intents, for isp"));
  EXPECT_THAT(world.instance().cas().intents(named("isp")), IsEmpty());
}

TEST_F(Damaging, ARowThatIsLostBeforeItsWriteOutIsStillPublished) {
  commit_change(world.instance(), roll_keys(named("isp"), RolloverStep::start), {});
  world.database().execute("DELETE FROM objects WHERE born = ?", {world.instance().objects().head()});
  EXPECT_THAT(world.instance().repository().write_out().problems, IsEmpty());
  EXPECT_EQ(world.payloads().size(), 3);
  EXPECT_THAT(noted_damage(world.instance()), Not(IsEmpty()));
}

TEST_F(Damaging, AWithdrawnFileDoesNotComeBack) {
  world.add_roas("isp", {"10.1.1.0/24 => AS1"});
  world.remove_roas("isp", {"10.1.1.0/24 => AS1"});
  EXPECT_EQ(world.database().execute("UPDATE objects SET ended = NULL WHERE ended > 0 AND path LIKE '%.roa'"), 1);
  world.add_roas("shop", {"10.1.129.0/24 => AS1"});
  EXPECT_EQ(world.payloads().size(), 4);
}

TEST(DamagedMembers, KeepTheirManifestsFreshAtTheRepository) {
  Network network;
  World& registry = network.add("rir", kRegistry);
  World& member = network.add("isp", kMember, Network::Publishing::elsewhere);
  network.enrol_publisher(registry, member, "isp");
  network.enrol_child(registry, "rir", member, "isp", "10.1.0.0/16");
  member.add_roas("isp", {"10.1.1.0/24 => AS1"});
  member.remove_roas("isp", {"10.1.1.0/24 => AS1"});
  network.settle();
  for (const char* table : {"revocations", "intents", "products", "remote_objects", "remote_manifests", "ca_listings",
                            "ca_certificates", "ca_keys", "cas", "parents", "remote_repositories", "identities"}) {
    EXPECT_GT(member.database().execute(std::string{"DELETE FROM "} + table), 0) << table;
    network.wait(days{3});
    EXPECT_THAT(renew_in_slices(member.instance(), {}).problems, Not(IsEmpty()));
    Network::renew(registry);
    EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop)) << table;
    EXPECT_THAT(problems_of({.problems = read_status(member.instance()).problems}), HasSubstr(table));
    EXPECT_THAT(repair_state(member.instance(), {}), Not(IsEmpty()));
    EXPECT_THAT(read_status(member.instance()).problems, IsEmpty());
  }
}

}  // namespace
}  // namespace press::test
