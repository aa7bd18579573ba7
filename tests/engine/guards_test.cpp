// Where the guards' thresholds lie, and what they leave alone.

#include <fmt/core.h>

#include "ca/crl_room.hpp"
#include "engine/health/crl_health.hpp"
#include "engine/state/identity_store.hpp"
#include "server/shared_commit.hpp"
#include "support/database.hpp"
#include "support/text.hpp"
#include "tests/kit/member.hpp"

namespace press::test {
namespace {

/// Declares members below a remote CA, each with the number of ROAs that `roas_of` gives.
std::string members_with(int members, const std::function<int(int)>& roas_of) {
  std::string text = "cas:\n  isp: {parent: remote}\n";
  for (int member = 0; member < members; ++member) {
    std::vector<std::string> roas;
    for (int asn = 1; asn <= roas_of(member); ++asn) roas.push_back(fmt::format("10.1.{}.0/24 => {}", member, asn));
    text += fmt::format("  m{0}: {{parent: isp, resources: [10.1.{0}.0/24], roas: [{1}]}}\n", member, join(roas, ", "));
  }
  return text;
}

using WithdrawalGuardTest = AsChild;

TEST_F(WithdrawalGuardTest, CountsOverAllCas) {
  // The last member is so large that the others' ROAs are under a quarter of all.
  const auto declared = [](int losers, int left) {
    return members_with(16, [=](int index) { return index == 15 ? 400 : (index < losers ? left : 8); });
  };
  member.apply(declared(0, 0));
  const auto objections = [&](int losers, int left) {
    return problems_of({.problems = member.plan(declared(losers, left)).objections});
  };
  EXPECT_EQ(objections(10, 0), "");
  EXPECT_THAT(objections(11, 0), HasSubstr("88 ROAs from 11 CAs, which leaves 11 CAs without any ROA"));
  EXPECT_EQ(objections(14, 1), "");
  EXPECT_THAT(objections(15, 1), HasSubstr("105 ROAs from 15 CAs, which is over a quarter of their ROAs"));
}

TEST_F(WithdrawalGuardTest, CountsAspasAndNotWhatMoves) {
  Network::resize(registry, "rir", "isp", "10.1.0.0/16, AS64496-AS64511");
  network.settle();
  const auto declared = [](std::string_view name, bool has_aspas) {
    std::string text = "cas:\n  isp: {parent: remote}\n";
    for (int asn = 64496; asn < 64507; ++asn) {
      for (const std::string_view own : {"a", "b"}) {
        text += fmt::format("  {0}{1}: {{parent: isp, resources: [AS{1}], aspas: [{2}]}}\n", own, asn,
                            has_aspas && own == name ? fmt::format("AS{} => AS1", asn) : "");
      }
    }
    return text;
  };
  member.apply(declared("a", true));
  EXPECT_THAT(member.plan(declared("b", true)).objections, IsEmpty());
  EXPECT_THAT(problems_of({.problems = member.plan(declared("a", false)).objections}),
              HasSubstr("11 ASPAs from 11 CAs"));
}

TEST_F(WithdrawalGuardTest, CountsCertificatesThatShrink) {
  std::string cas = "cas:\n";
  for (int index = 0; index < 10; ++index) cas += fmt::format("  d{}: {{parent: remote}}\n", index);
  World& others = network.add("others", cas);
  for (int index = 0; index < 10; ++index) {
    network.enrol_child(registry, "rir", others, fmt::format("d{}", index),
                        fmt::format("10.2.{0}.0/24, 10.64.{0}.0/24", index));
  }
  const auto objections = [&](std::string_view resources) {
    return problems_of({.problems = registry.plan(replace_all(kRegistry, "10.0.0.0/9", resources)).objections});
  };
  EXPECT_EQ(objections("10.0.0.0/10"), "");
  EXPECT_THAT(objections("10.1.0.0/17, 10.2.0.0/16"), HasSubstr("takes resources from 11 delegated CAs"));
}

using ReturningCertificate = AsChild;

TEST_F(ReturningCertificate, FollowsItsParentsRollover) {
  Network::resize(registry, "rir", "isp", "");
  for (const RolloverStep step : {RolloverStep::start, RolloverStep::activate_now, RolloverStep::finish})
    registry.roll("rir", step);
  EXPECT_THAT(network.payloads(), IsEmpty());
  Network::resize(registry, "rir", "isp", "10.1.0.0/16");
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(ReturningCertificate, StaysAwayAfterItsEnd) {
  Network::resize(registry, "rir", "isp", "");
  network.wait(days{366});
  registry.renew();
  Network::resize(registry, "rir", "isp", "10.1.0.0/16");
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
}

TEST_F(ReturningCertificate, StaysAwayFromANewIdentity) {
  Network::resize(registry, "rir", "isp", "");
  const IdentityCertificate other = registry.instance().identities().find(named("rir")).value_or(IdentityCertificate{});
  registry.run(update_child(named("rir"), named("isp"), {other, ResourceSet::parse("10.1.0.0/16")}));
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
}

Revocation numbered_revocation(std::uint64_t number, Time expires_at) {
  Bytes serial(16, 0x40);
  for (std::size_t index = 0; index < 4; ++index)
    serial.at(15 - index) = static_cast<std::uint8_t>(number >> (8 * index));
  return {Serial{serial}, Time{}, expires_at};
}

TEST(CrlRoom, IsKeptForCaCertificates) {
  CaChange change{.after = Ca{named("isp"), {.kind = CaKind::remote, .directory = named("isp")}}};
  ManifestUpdate& update = change.manifest_updates[KeyId{}];
  const std::size_t fitting = crl_size::kFull / 35;
  for (std::size_t number = 1; number < fitting; ++number) update.kept.push_back(numbered_revocation(number, Time{}));
  update.added = {numbered_revocation(fitting, Time{})};
  fit_crls(change);
  EXPECT_THAT(update.unlisted, IsEmpty());

  update.kept.push_back(update.added.front());
  const Revocation of_roa = numbered_revocation(fitting + 1, Time{});
  const Revocation of_child = numbered_revocation(fitting + 2, Time{});
  update.added = {of_roa, of_child};
  change.retired.emplace_back(Slot::for_ca_certificate("0", KeyId{}),
                              Product{.name = FileName::parse("a.cer"), .serial = of_child.serial});
  fit_crls(change);
  EXPECT_EQ(update.kept.size(), fitting);
  EXPECT_TRUE(update.unlisted == std::set{of_roa.serial});
  ASSERT_EQ(update.added.size(), 1);
  EXPECT_TRUE(update.added.front().serial == of_child.serial);
}

TEST(CrlRoom, IsReportedUntilTheEntriesExpire) {
  World world;
  world.apply(kThreeLevels);
  const std::string key = world.key_of("isp").id().hex();
  const Time now = world.clock.now();
  Transaction transaction{world.database(), Transaction::Mode::write};
  for (std::size_t number = 0; number <= crl_size::kLarge / 35; ++number) {
    world.database().execute("INSERT INTO revocations (key_id, serial, revoked_at, expires_at) VALUES (?, ?, ?, ?)",
                             {key, numbered_revocation(number, now).serial.magnitude(), now - 1h, now + 1h});
  }
  transaction.commit();
  world.wait(17h);
  EXPECT_EQ(problems_of(world.renew()), "");
  EXPECT_THAT(problems_of({.problems = crl_problems(world.instance())}), HasSubstr("of isp has grown to 2.0 MB"));
  EXPECT_EQ(crl_problems(world.instance()).size(), 1);
  world.wait(17h);
  world.renew();
  EXPECT_THAT(crl_problems(world.instance()), IsEmpty());
}

TEST_F(WithdrawalGuardTest, WarnsEachSharerOfItsOwnRoa) {
  const ChangeReport whole =
      member.add_roas("isp", {"10.2.0.0/24 => AS1", "10.2.0.0/24 => AS12", "10.1.0.0/24 => AS1"});
  EXPECT_EQ(whole.warnings.size(), 2);
  EXPECT_EQ(share_of(whole, {"10.2.0.0/24 => AS1"}).warnings.size(), 1);
  EXPECT_THAT(share_of(whole, {"10.1.0.0/24 => AS1"}).warnings, IsEmpty());
}

}  // namespace
}  // namespace press::test
