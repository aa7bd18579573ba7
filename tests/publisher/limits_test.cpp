// Sizes that validators take, and tables that must not grow for ever.

#include "engine/change/validator_limits.hpp"
#include "engine/health/status.hpp"
#include "engine/state/key_records.hpp"
#include "tests/kit/publishing.hpp"

namespace press::test {
namespace {

TEST_F(Publishing, ALargeManifestOfOurOwnIsAWarningAndThenAProblem) {
  world.apply(kThreeLevels);
  const auto severities_at = [&](std::size_t size) {
    publish({{"isp/large.mft", std::string(size, 'x')}}, false);
    Status status = check_status(world.instance());
    status.problems.insert(status.problems.end(), status.peers.warnings.begin(), status.peers.warnings.end());
    std::vector<Severity> found;
    for (const Problem& problem : status.problems) {
      if (problem.code == ProblemCode{"object_large"} && problem.about.ca == "isp") found.push_back(problem.severity);
    }
    return found;
  };
  EXPECT_THAT(severities_at(3'400'000), IsEmpty());
  EXPECT_THAT(severities_at(3'999'999), ElementsAre(Severity::warning));
  EXPECT_THAT(severities_at(4'000'000), ElementsAre(Severity::error));
  EXPECT_THAT(severities_at(2000), IsEmpty());
}

TEST(LargeManifests, AreForeseenInThePlan) {
  World world;
  world.apply(kThreeLevels);
  const Ca ca = world.instance().cas().get(named("isp"));
  const KeyId key = ca.keys().front()->id();
  Plan plan;
  CaChange& change = plan.changes.emplace(ca.name, CaChange{.after = ca}).first->second;
  change.manifest_updates.try_emplace(key);
  change.orders.assign(49'999, Order{.issuer = key, .beneficiary = ca.name});
  EXPECT_THAT(manifest_warnings(plan), IsEmpty());
  change.orders.push_back(change.orders.front());
  EXPECT_EQ(manifest_warnings(plan).size(), 1);
}

TEST_F(Publishing, SerialsAreBoundedByNumberAndStayRecognisable) {
  Database& database = world.database();
  Transaction transaction{database, Transaction::Mode::write};
  for (std::int64_t id = 1; id <= 10'010; ++id) {
    database.execute(
        "INSERT INTO rrdp_serials (id, session, serial, from_sequence, to_sequence, token, announced, made_at) "
        "VALUES (?, ?, ?, ?, ?, '', 1, ?)",
        {id, id <= 4 ? "old" : "new", id <= 4 ? id : id - 4, id - 1, id, world.clock.now()});
  }
  RrdpLog log{database};
  log.forget_up_to(must(log.last_forgettable(world.clock.now())));
  EXPECT_EQ(database.query_integer("SELECT COUNT(*) FROM rrdp_serials"), 10'002);
  EXPECT_FALSE(log.last_forgettable(world.clock.now()));
  EXPECT_TRUE(log.has_had({"old", 4}));
  EXPECT_TRUE(log.has_had({"new", 3}));
  EXPECT_FALSE(log.has_had({"old", 5}));
  EXPECT_FALSE(log.has_had({"new", 10'007}));
  EXPECT_FALSE(log.has_had({"other", 2}));
}

TEST_F(Publishing, AKeyKeepsTwentyCertificatesThatHaveEnded) {
  world.apply(kThreeLevels);
  const KeyId key = world.instance().cas().get(named("isp")).keys().front()->id();
  KeyRecords records{world.database()};
  records.remove(key);
  for (std::uint8_t number = 1; number <= 30; ++number) {
    const Time start = from_unix(0) + days{number};
    records.add_certificate(key, {Serial{Bytes{number}}, key, {start, start + 36h}, "uri"});
  }
  EXPECT_EQ(records.certificates(key).size(), 22);
}

}  // namespace
}  // namespace press::test
