#include "ca/ca_survey.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/renewal.hpp"
#include "engine/state/history.hpp"
#include "engine/state/state_database.hpp"
#include "publisher/repository.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct Passing : ::testing::Test {
  Passing() { world.apply(kThreeLevels); }

  std::vector<std::string> problems() {
    std::vector<std::string> lines;
    for (const Problem& problem : read_status(world.instance()).problems) lines.push_back(problem.cause);
    std::vector<std::string> from_indexes;
    for (const Problem& problem : check_status(world.instance(), 0).problems) from_indexes.push_back(problem.cause);
    EXPECT_EQ(from_indexes, lines);
    return lines;
  }

  World world;
};

TEST_F(Passing, ManifestsLast48HoursAndAreRenewedWith32Left) {
  const Validity validity = world.manifest_of(world.key_of("isp")).validity;
  EXPECT_EQ(validity, (Validity{world.clock.now() - 5min, world.clock.now() + 48h}));
  world.wait(14h + 59min);
  EXPECT_FALSE(world.renew().changed);
  world.wait(61min);
  const ChangeReport report = world.renew();
  EXPECT_EQ(report.manifests, 3);
  EXPECT_EQ(report.objects, 0);
}

TEST_F(Passing, TheCheckReadsOnlyWhatIsDueAndWhatIsNext) {
  EXPECT_EQ(check_status(world.instance(), 0).cas.size(), 1);
  EXPECT_EQ(check_status(world.instance(), 3).cas.size(), 3);
  world.wait(16h);
  EXPECT_EQ(check_status(world.instance(), 0).cas.size(), 3);
}

TEST_F(Passing, TotalsAgreeWithTheStatusOfEachCa) {
  const auto totals = [&] { return world.instance().cas().survey().totals(); };
  const auto phases = [&] {
    const CaTotals it = totals();
    return std::array{it.active, it.staging, it.retiring, it.uncertified};
  };
  world.wait(1h);
  world.roll("shop", RolloverStep::start);
  EXPECT_THAT(phases(), ElementsAre(2, 1, 0, 0));
  EXPECT_EQ(totals().tally.roas, 3);
  EXPECT_EQ(totals().first_expiry, must(world.key_of("root").manifest).term.validity.end);
  world.wait(25h);
  world.roll("shop", RolloverStep::activate);
  EXPECT_THAT(phases(), ElementsAre(2, 0, 1, 0));
  std::string shrunk{kThreeLevels};
  const std::string_view held = "10.1.0.0/16, AS64500-AS64503";
  world.apply(shrunk.replace(shrunk.find(held), held.size(), "10.1.0.0/17"));
  EXPECT_THAT(phases(), ElementsAre(2, 0, 0, 1));
  EXPECT_EQ(totals().tally.dormant, 1);
}

TEST_F(Passing, RenewalsAreCommittedInSlicesAndPublishedAsOne) {
  EXPECT_THAT(renewal_slices(world.instance(), 1), IsEmpty());
  // A slice also renews what is due above its CAs, but no slice holds two of the three leaves.
  world.apply(std::string{kThreeLevels} +
              "  a: {parent: root, resources: 10.2.0.0/16}\n  b: {parent: root, resources: 10.3.0.0/16}\n");
  // After 400 days everything has expired, so a child's slice may come before its parent's.
  for (const Seconds pause : {Seconds{16h}, Seconds{days{400}}}) {
    const RepositoryPosition before = world.instance().repository().position();
    world.wait(pause);
    const ChangeReport report = renew_in_slices(world.instance(), {}, 1);
    EXPECT_THAT(report.problems, IsEmpty());
    EXPECT_GE(report.manifests, 5);
    if (pause == 16h) EXPECT_GE(report.publication, before.committed + 3);
    EXPECT_EQ(must(report.rrdp).serial, must(before.rrdp_version).serial + 1);
    EXPECT_THAT(problems(), IsEmpty());
    EXPECT_EQ(world.payloads().size(), 3);
  }
}

TEST_F(Passing, RenewalFollowsPublishedDatesNotNewSettings) {
  Settings settings = world.instance().settings();
  settings.timing.manifest = {days{30}, days{1}};
  auto copy = std::make_unique<Database>();
  migrate_state(*copy);
  copy->replace_with(world.database());
  Instance changed{settings, world.instance().environment(), std::move(copy)};
  world.wait(17h);
  EXPECT_EQ(make_change(changed, renew_due(), {}).manifests, 3);
}

TEST_F(Passing, OneRenewalEndsAnOutageOfYears) {
  const KeyId anchor = world.key_of("root").id();
  world.wait(days{1000});
  EXPECT_THAT(problems(), Contains(HasSubstr("certificate of root expired")));
  EXPECT_EQ(world.renew().publication, 2);
  EXPECT_EQ(world.payloads().size(), 3);
  EXPECT_EQ(world.certificate_in("root.cer").key.id(), anchor);
  EXPECT_THAT(problems(), IsEmpty());
}

TEST_F(Passing, AnOverdueRenewalIsAProblemLongBeforeExpiry) {
  world.wait(15h + 59min);
  EXPECT_THAT(problems(), IsEmpty());
  world.wait(2h);
  EXPECT_THAT(problems(), AllOf(::testing::SizeIs(3), Contains(HasSubstr("manifest of shop is overdue"))));
}

TEST_F(Passing, StatusShowsTheFirstExpiryOnTheChain) {
  const Time first = world.clock.now() + 48h;
  world.wait(1h);
  world.add_roas("shop", {"10.1.129.0/24 => AS1"});
  const Expiry expiry = must(read_status(world.instance(), named("shop")).cas.at(0).first_expiry);
  EXPECT_EQ(expiry.at, first);
  EXPECT_EQ(expiry.what, "manifest of root");
}

TEST_F(Passing, AClockThatIsSecondsBehindIsWaitedFor) {
  const Time published = world.manifest_of(world.key_of("isp")).validity.start;
  world.wait(-(5min + 10s));
  EXPECT_EQ(problems_of(world.add_roas("isp", {"10.1.1.0/24 => AS1"})), "");
  EXPECT_EQ(world.manifest_of(world.key_of("isp")).validity.start, published + 1s);
  EXPECT_EQ(world.clock.now(), published + 1s);
}

TEST_F(Passing, AClockThatIsFarBehindIsRefused) {
  const auto before = world.served();
  world.wait(-1h);
  const ChangeReport report = world.add_roas("isp", {"10.1.1.0/24 => AS1"});
  EXPECT_EQ(report.problem_kind, ErrorKind::refused);
  EXPECT_THAT(problems_of(report), HasSubstr("correct the clock"));
  EXPECT_EQ(world.served(), before);
  EXPECT_THAT(problems_of(world.renew()), HasSubstr("correct the clock"));
}

TEST_F(Passing, HistorySaysWhoAndWhichSerial) {
  world.add_roas("isp", {"10.1.1.0/24 => AS1"});
  world.add_roas("shop", {"10.1.129.0/24 => AS1"});
  const HistoryEntry entry = world.instance().history().list({.cas = {{named("isp")}}, .limit = 1}).at(0);
  EXPECT_EQ(entry.actor.name + " " + entry.action + " " + entry.detail, "tester added 10.1.1.0/24 => AS1");
  EXPECT_EQ(must(entry.carrier).serial, 2);
}

}  // namespace
}  // namespace press::test
