#include "engine/status.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

struct Passing : ::testing::Test {
  Passing() { world.apply(kThreeLevels); }

  std::vector<std::string> problems() {
    std::vector<std::string> lines;
    for (const Problem& problem : read_status(world.instance()).problems) lines.push_back(problem.cause);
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

TEST_F(Passing, RenewalFollowsPublishedDatesNotNewSettings) {
  Settings settings = world.instance().settings();
  settings.timing.manifest = {days{30}, days{1}};
  auto copy = std::make_unique<Database>();
  copy->replace_with(world.instance().database());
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
