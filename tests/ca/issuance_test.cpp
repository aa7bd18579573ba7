#include "engine/health/status.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

using ::testing::EndsWith;

struct Issuing : ::testing::Test {
  Issuing() { world.apply(kThreeLevels); }

  ChangeReport apply_with(std::string_view from, std::string_view to) {
    return world.apply(replace_all(kThreeLevels, from, to));
  }

  World world;
};

TEST_F(Issuing, NamesFilesFromKeysAndPointsAtThem) {
  EXPECT_THAT(world.payloads(),
              ElementsAre("10.0.0.0/16 => AS64496", "10.1.0.0/17 => AS64500", "10.1.128.0/24 => AS64501"));
  const std::string base = "rsync://rpki.example.net/repo/";
  const std::string isp = world.key_of("isp").id().name();
  const std::string shop = world.key_of("shop").id().name();
  const Certificate certificate = world.certificate_in("isp/" + shop + ".cer");
  EXPECT_EQ(must(certificate.issuer_certificate).str(), base + "root/" + isp + ".cer");
  EXPECT_EQ(must(certificate.crl).str(), base + "isp/" + isp + ".crl");
  EXPECT_EQ(must(certificate.publication_point).manifest.str(), base + "shop/" + shop + ".mft");
  for (const auto& [path, content] : world.served()) {
    if (path != "root.cer") EXPECT_THAT(path, EndsWith("/" + must(name_from_key(world.decode(path))).str()));
  }
}

TEST_F(Issuing, ASecondRunChangesNothing) {
  const auto before = world.files.contents("public");
  EXPECT_FALSE(world.apply(kThreeLevels).changed);
  EXPECT_FALSE(world.renew().changed);
  EXPECT_FALSE(world.add_roas("isp", {"10.1.0.0/17 => AS64500"}).changed);
  EXPECT_FALSE(world.remove_roas("isp", {"10.1.9.0/24 => AS1"}).changed);
  EXPECT_THAT(changed_paths(before, world.files.contents("public")), IsEmpty());
}

TEST_F(Issuing, ManyChangesShareOneManifest) {
  const auto before = world.served();
  world.add_roas("isp", {"10.1.1.0/24 => AS1", "10.1.2.0/24 => AS2", "10.1.3.0/24 => AS3"});
  EXPECT_EQ(changed_paths(before, world.served()).size(), 5);
  EXPECT_EQ(world.manifest_of(world.key_of("isp")).number, ListNumber{2});
}

TEST_F(Issuing, AReissuedCertificateKeepsItsNameAndTouchesNothingBelow) {
  const auto before = world.served();
  const std::string path = "root/" + world.key_of("isp").id().name() + ".cer";
  const Serial old = world.certificate_in(path).serial;
  apply_with("[10.1.0.0/16,", "[10.1.0.0/16, 10.2.0.0/16,");
  EXPECT_THAT(changed_paths(before, world.served()), UnorderedElementsAre(path, EndsWith(".crl"), EndsWith(".mft")));
  EXPECT_TRUE(world.crl_of(world.key_of("root")).revokes(old));
}

TEST_F(Issuing, AWithdrawnObjectStaysOnTheCrlUntilOneCrlAfterItsExpiry) {
  const Certificate old = world.certificate_in(world.served_paths("shop/", ".roa").at(0));
  apply_with(", roas: [10.1.128.0/24 => AS64501]", "");
  EXPECT_THAT(world.served_paths("shop/", ".roa"), IsEmpty());
  for (const Seconds pause : {Seconds{days{364}}, Seconds{days{2}}}) {
    world.wait(pause);
    world.renew();
    EXPECT_TRUE(world.crl_of(world.key_of("shop")).revokes(old.serial));
  }
  world.wait(days{1});
  world.renew();
  EXPECT_FALSE(world.crl_of(world.key_of("shop")).revokes(old.serial));
}

TEST_F(Issuing, AShrinkReachesEveryLevelInOnePublicationAndCanBeUndone) {
  const KeyId first_key = world.key_of("shop").id();
  const std::string shrunk =
      replace_all(kThreeLevels, "[10.0.0.0/8, 2001:db8::/32, AS64496-AS64511]", "[10.0.0.0-10.1.127.255]");
  const ChangeReport preview = world.plan(shrunk);
  ASSERT_EQ(preview.withdrawn.size(), 1);
  EXPECT_EQ(to_string(preview.withdrawn[0].second), "10.1.128.0/24 => AS64501");

  EXPECT_EQ(world.apply(shrunk).publication, 2);
  EXPECT_THAT(world.payloads(), ElementsAre("10.0.0.0/16 => AS64496", "10.1.0.0/17 => AS64500"));
  EXPECT_THAT(world.served_paths("shop/"), IsEmpty());
  EXPECT_EQ(world.ca("shop").tally.dormant, 1);

  world.apply(kThreeLevels);
  EXPECT_EQ(world.payloads().size(), 3);
  EXPECT_NE(world.key_of("shop").id(), first_key);
}

TEST_F(Issuing, GroupedRoasLoseOnlyWhatIsLost) {
  const std::string grouped = replace_all(
      kThreeLevels, "roas: [10.1.128.0/24 => AS64501]",
      "group_roas: true, roas: [10.1.128.0/24 => 1, 10.1.128.0/24-25 => 1, 10.1.136.0/24 => 1, 10.1.129.0/24 => 2]");
  world.apply(grouped);
  EXPECT_EQ(world.served_paths("shop/", ".roa").size(), 3);
  world.apply(replace_all(grouped, "[10.1.0.0/16,", "[10.1.0.0-10.1.135.255,"));
  EXPECT_THAT(world.payloads(),
              AllOf(::testing::SizeIs(5), Contains("10.1.128.0/24 => AS1"), Not(Contains("10.1.136.0/24 => AS1"))));
}

TEST_F(Issuing, APrefixMovesBetweenCasInOnePublication) {
  const ChangeReport report =
      world.apply(replace_all(kThreeLevels, "[10.1.128.0/20, AS64501], roas: [10.1.128.0/24 => AS64501]", "[AS64501]") +
                  "  new: {parent: root, resources: [10.1.128.0/20], roas: [10.1.128.0/24 => AS64501]}\n");
  EXPECT_EQ(report.publication, 2);
  EXPECT_THAT(report.withdrawn, IsEmpty());
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST_F(Issuing, ACaMovesToAnotherParentWithItsKeyAndFileNames) {
  const auto names = world.served_paths("shop/");
  apply_with("parent: isp", "parent: root");
  EXPECT_EQ(world.served_paths("shop/"), names);
  EXPECT_THAT(must(world.certificate_in(world.served_paths("shop/", ".roa").at(0)).issuer_certificate).str(),
              HasSubstr("/root/"));
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST_F(Issuing, RemovingACaNeedsPermissionAndClearsItsDirectory) {
  const std::string without{kThreeLevels.substr(0, kThreeLevels.find("  shop:"))};
  const Serial serial = world.certificate_in(world.served_paths("isp/", ".cer").at(0)).serial;
  EXPECT_THAT(error_from([&] { world.apply(without, false, {}); }, ErrorKind::refused),
              HasSubstr("removes the CA shop"));
  world.apply(without);
  EXPECT_FALSE(world.files.status("public/rsync/current/shop"));
  EXPECT_TRUE(world.crl_of(world.key_of("isp")).revokes(serial));
  EXPECT_EQ(world.database().query_integer("SELECT COUNT(*) FROM private_keys"), 2);
}

TEST_F(Issuing, TheGuardStopsOnlyOverTenThatAreAlsoOverAQuarter) {
  const auto import = [&](int count) {
    std::string list = "ASN,IP Prefix\n";
    for (int i = 0; i < count; ++i) list += "AS1,10.1." + std::to_string(i) + ".0/24\n";
    world.run(import_roas(named("isp"), as_bytes(list), "list.csv", false));
  };
  import(47);
  EXPECT_THAT(error_from([&] { import(34); }, ErrorKind::refused), HasSubstr("13 of the 48"));
  import(35);
  import(25);
  EXPECT_EQ(world.ca("isp").tally.roas, 26);
  import(15);
  import(5);
  EXPECT_THAT(error_from([&] { import(0); }, ErrorKind::refused), HasSubstr("lists no ROAs"));
}

TEST_F(Issuing, FilesAndCommandsKeepToWhatTheyOwn) {
  world.add_roas("isp", {"10.1.1.0/24 => AS1"});
  EXPECT_THAT(world.apply(kThreeLevels).notes, ElementsAre(HasSubstr("10.1.1.0/24 => AS1")));
  EXPECT_EQ(world.payloads().size(), 4);
  EXPECT_THAT(error_from([&] { world.remove_roas("isp", {"10.1.0.0/17 => AS64500"}); }, ErrorKind::refused),
              HasSubstr("press.yaml"));
  world.apply(kThreeLevels, true);
  EXPECT_EQ(world.payloads().size(), 3);
}

TEST_F(Issuing, ACustomerHasOneAspa) {
  const auto add = [&](std::string_view ca, std::string_view aspa) {
    world.run(change_intents(named(ca), {.add = {{Aspa::parse(aspa)}}}));
  };
  add("shop", "AS64501 => AS2, AS1");
  add("shop", "AS64501 => AS3");
  EXPECT_THAT(audit(world.instance(), world.clock.now()).payloads.aspas, ElementsAre(Aspa::parse("64501 => 3")));
  EXPECT_THAT(error_from([&] { add("isp", "AS64501 => AS4"); }), HasSubstr("has an ASPA in shop"));
  EXPECT_THAT(error_from([&] { add("isp", "AS64500 => AS0, AS4"); }), HasSubstr("AS0"));
}

TEST(Depth, GoesAsFarAsValidatorsDo) {
  World world;
  std::string cas = "cas:\n  c0: {trust_anchor: true, resources: 10.0.0.0/8}\n";
  const auto level = [](int n) {
    return "  c" + std::to_string(n) + ": {parent: c" + std::to_string(n - 1) +
           ", resources: 10.0.0.0/8, roas: 10.0.0.0/8 => " + std::to_string(n) + "}\n";
  };
  for (int n = 1; n <= 11; ++n) cas += level(n);
  world.apply(cas);
  EXPECT_EQ(world.payloads().size(), 11);
  EXPECT_THAT(error_from([&] { world.apply(cas + level(12)); }), HasSubstr("11 levels"));

  const std::string branch = "  a: {parent: c0, resources: 10.0.0.0/8}\n  b: {parent: a}\n  c: {parent: b}\n";
  world.apply(cas + branch);
  EXPECT_THAT(error_from([&] { world.apply(cas + replace_all(branch, "c0", "c9")); }),
              HasSubstr("c would lie more than 11 levels"));
}

}  // namespace
}  // namespace press::test
