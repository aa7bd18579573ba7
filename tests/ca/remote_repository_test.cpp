// Our CAs in remote repositories, and their moves from one to another.

#include "engine/delegation/setup_files.hpp"
#include "engine/operations/publisher_operations.hpp"
#include "engine/operations/repository_operations.hpp"
#include "tests/kit/member.hpp"

namespace press::test {
namespace {

TEST_F(AsChild, MovesWithEverythingInBothRepositoriesUntilStagingEnds) {
  network.enrol_publisher(registry, member, "isp");
  member.add_roas("isp", {"10.1.7.0/24 => 7"});
  member.remove_roas("isp", {"10.1.7.0/24 => 7"});
  member.add_roas("isp", {"10.1.8.0/24 => 8"});
  const std::vector<std::string> all{kOwn, kShop, "10.1.8.0/24 => AS8"};
  network.wait(23h);
  network.settle();
  EXPECT_EQ(network.payloads(), all);
  EXPECT_EQ(member.served_paths("isp/").size(), 5);
  EXPECT_EQ(registry.served_paths("publishers/isp/").size(), 5);

  // The new server misses a change, so the old one keeps all, and staging starts afresh when it is back.
  network.down = {&registry};
  member.add_roas("isp", {"10.1.9.0/24 => 9"});
  member.remove_roas("isp", {"10.1.9.0/24 => 9"});
  network.wait(2h);
  Network::renew(member);
  EXPECT_EQ(phase_of(member.ca("isp")), "staging");
  EXPECT_THAT(error_from([&] { member.roll("isp", RolloverStep::activate_now); }, ErrorKind::not_due),
              HasSubstr("not all public"));
  network.down.clear();
  network.settle();

  // A validator that sees the old server empty and the new one as it was before the switch still gets all.
  network.wait(25h);
  Network::renew(registry);
  Network::renew(member);
  network.wait(1h);
  network.settle();
  EXPECT_EQ(network.payloads(), all);
  EXPECT_THAT(member.served_paths("isp/"), IsEmpty());

  use_own_repository(member.instance(), named("isp"), {});
  network.down = {&registry};
  member.roll("isp", RolloverStep::activate_now);
  EXPECT_EQ(network.validate().first, all);
  network.down.clear();
  network.settle();
  EXPECT_EQ(network.payloads(), all);
  EXPECT_THAT(registry.served_paths("publishers/"), IsEmpty());
  EXPECT_THAT(member.instance().links().repositories(), IsEmpty());
}

TEST_F(AsChild, StaysWhereItIsAfterAnAbortedMove) {
  network.enrol_publisher(registry, member, "isp");
  member.roll("isp", RolloverStep::abort);
  network.wait(30h);
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_THAT(registry.served_paths("publishers/"), IsEmpty());
  EXPECT_EQ(phase_of(member.ca("isp")), "active");
}

TEST_F(AsChild, GoesOnWithTheNextKeyInAMoveIfTheParentListsOnlyThat) {
  const KeyId key = member.key_of("isp").id();
  network.enrol_publisher(registry, member, "isp");
  network.tamper = [&](updown::Payload& it) {
    auto* list = std::get_if<updown::ListResponse>(&it);
    if (list == nullptr) return;
    EXPECT_EQ(std::erase_if(list->classes.front().certificates,
                            [&](const auto& listed) { return listed.uris.front().ends_with(key.name() + ".cer"); }),
              1);
  };
  Network::renew(member);
  EXPECT_NE(member.key_of("isp").id(), key);
  EXPECT_THAT(network.validate().first, UnorderedElementsAre(kOwn, kShop));

  // The list was wrong, and the key that was given up does not stay certified.
  network.tamper = {};
  network.settle();
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 1);
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(AsChild, AbortsAMoveDuringWhichAClassAppeared) {
  network.enrol_publisher(registry, member, "isp");
  network.enrol_child(registry, "nir", member, "isp", "10.129.0.0/16");
  member.roll("isp", RolloverStep::abort);
  for (int day = 0; day < 2; ++day) {
    network.settle();
    network.wait(25h);
  }
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, kSecond));
  EXPECT_THAT(registry.served_paths("publishers/"), IsEmpty());
}

TEST_F(AsChild, BeginsAMoveAtOnceInPlaceOfARolloverThatIsStaging) {
  member.roll("isp", RolloverStep::start);
  network.enrol_publisher(registry, member, "isp");
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 2);
  EXPECT_EQ(registry.served_paths("publishers/isp/isp/", ".roa").size(), 1);
}

TEST_F(AsChild, DoesNotMoveIntoARepositoryThatHasDroppedIt) {
  network.enrol_publisher(registry, member, "isp");
  network.wait(22h);
  network.settle();
  registry.run(remove_publisher(named("isp")));
  network.wait(3h);
  for (int round = 0; round < 3; ++round) Network::renew(member);
  EXPECT_EQ(phase_of(member.ca("isp")), "staging");
  EXPECT_THAT(network.validate().first, UnorderedElementsAre(kOwn, kShop));
}

TEST_F(AsChild, LeavesADeadRepositoryFromEveryPhase) {
  World& dead = network.add("dead", "");
  for (const auto& steps : {std::vector{RolloverStep::start}, {RolloverStep::start, RolloverStep::activate_now}}) {
    network.enrol_publisher(dead, member, "isp");
    network.wait(25h);
    network.settle();
    network.down = {&dead};
    member.add_roas("isp", {"10.1.9.0/24 => 9"});
    member.remove_roas("isp", {"10.1.9.0/24 => 9"});
    for (const RolloverStep step : steps) member.roll("isp", step);
    use_own_repository(member.instance(), named("isp"), {});
    for (int round = 0; round < 5; ++round) {
      network.wait(13h);
      Network::renew(registry);
      Network::renew(member);
    }
    EXPECT_EQ(phase_of(member.ca("isp")), "active");
    EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
    network.down.clear();
    network.settle();
  }
}

TEST_F(AsChild, FinishesARolloverThatIsInTheWayOfAMove) {
  member.roll("isp", RolloverStep::start);
  member.roll("isp", RolloverStep::activate_now);
  EXPECT_THAT(network.enrol_publisher(registry, member, "isp").notes,
              ::testing::Contains(HasSubstr("must first finish")));
  for (int day = 0; day < 2; ++day) {
    network.settle();
    network.wait(25h);
  }
  network.settle();
  EXPECT_THAT(member.served_paths("isp/"), IsEmpty());
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(AsChild, ActivatesNoHostedKeyWhoseCertificateIsNotPublic) {
  network.enrol_publisher(registry, member, "isp");
  network.wait(25h);
  network.settle();
  network.down = {&registry};
  member.roll("shop", RolloverStep::start);
  network.wait(25h);
  for (const RolloverStep step : {RolloverStep::activate, RolloverStep::activate_now})
    EXPECT_THAT(error_from([&] { member.roll("shop", step); }, ErrorKind::not_due), HasSubstr("rir.example.net"));
  network.down.clear();
  network.settle();
  EXPECT_THAT(error_from([&] { member.roll("shop", RolloverStep::activate); }, ErrorKind::not_due),
              HasSubstr("staging until"));
}

TEST_F(AsChild, GetsItsAccountBackFromACaThatWasGivenItsResponse) {
  const auto request = publisher_request(member.instance(), named("isp"), {});
  std::ignore = publisher_request(member.instance(), named("shop"), {});
  registry.run(add_publisher({named("account"), request.identity}));
  const auto response = repository_response(registry.instance(), named("account"), {});
  const auto use = [&](const char* ca) {
    return use_repository(member.instance(), named(ca), response, Claim::own_objects, {});
  };
  EXPECT_THAT(use("shop").notes, ::testing::Contains(HasSubstr("bad_cms_signature")));
  use("isp");
  use("shop");
  network.settle();
  EXPECT_EQ(registry.served_paths("publishers/account/", ".roa").size(), 2);
}

}  // namespace
}  // namespace press::test
