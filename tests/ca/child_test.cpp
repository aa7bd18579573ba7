// Our CAs under remote parents.

#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/publisher_operations.hpp"
#include "keys/key_store.hpp"
#include "support/http_client.hpp"
#include "support/text.hpp"
#include "tests/kit/member.hpp"

namespace press::test {
namespace {

TEST_F(AsChild, HasAKeyForEachClassOfEachParentAndPassesThemOn) {
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  network.enrol_child(registry, "nir", member, "isp", "10.129.0.0/16");
  World& customer = network.add("deep", "cas: {deep: {parent: remote, roas: [10.1.9.0/24 => 4, 10.129.9.0/24 => 4]}}");
  network.enrol_child(member, "isp", customer, "deep", "10.1.9.0/24, 10.129.9.0/24");
  EXPECT_EQ(customer.ca("deep").keys().size(), 2);
  EXPECT_EQ(network.payloads().size(), 5);

  const auto leave = [&](const ChangeOptions& options) {
    remove_parent(member.instance(), named("isp"), named("rir"), false, options);
  };
  EXPECT_THAT(error_from([&] { leave({}); }, ErrorKind::refused), HasSubstr("revokes 1 certificate"));
  leave({.allow_withdrawals = true});
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kSecond, "10.129.9.0/24 => AS4"));
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
  network.settle();
  EXPECT_EQ(customer.ca("deep").keys().size(), 1);
  EXPECT_EQ(member.instance().links().parents(std::nullopt).size(), 1);
}

/// rir and the instance nir both certify all that the member has.
struct WithTwoParents : AsChild {
  World& second = network.add("nir", "cas: {nir: {parent: remote}}");

  void SetUp() override {
    AsChild::SetUp();
    network.enrol_child(registry, "root", second, "nir", "10.0.0.0/9");
    network.enrol_child(second, "nir", member, "isp", "10.1.0.0/16");
  }
};

TEST_F(WithTwoParents, LosesNothingWhenTheFirstDropsIt) {
  second.run(remove_child(named("nir"), named("isp")));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(WithTwoParents, LosesNothingWhenTheSecondDropsIt) {
  registry.run(remove_child(named("rir"), named("isp")));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(WithTwoParents, TakesANameThatIsInUseOnlyAsAnUpdate) {
  const auto response = parent_response(second.instance(), named("nir"), named("isp"), {});
  remove_parent(member.instance(), named("isp"), named("nir"), false, {.allow_withdrawals = true});
  const auto link = [&] { return get_parent(member.instance(), named("isp"), named("rir")); };
  const ParentLink before = link();
  EXPECT_THAT(
      error_from([&] { add_parent(member.instance(), named("isp"), named("rir"), response, {}); }, ErrorKind::refused),
      HasSubstr("parent update"));
  EXPECT_EQ(link(), before);
  update_parent(member.instance(), named("isp"), named("rir"), response, {});
  EXPECT_EQ(link().service.uri, response.service_uri);
}

TEST_F(AsChild, FollowsShrinkageToNothingAndGrowth) {
  Network::resize(registry, "rir", "isp", "10.1.5.0/24");
  EXPECT_THAT(network.validate().first, ElementsAre(kShop));
  network.settle();
  EXPECT_THAT(network.payloads(), ElementsAre(kShop));
  Network::resize(registry, "rir", "isp", "");
  network.settle();
  EXPECT_THAT(member.served(), IsEmpty());
  Network::resize(registry, "rir", "isp", "10.1.0.0/16");
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
}

TEST_F(AsChild, RenewsInTimeAndNoMoreOften) {
  std::set<Time> ends;
  for (int month = 0; month < 24; ++month) {
    network.wait(days{30});
    network.settle();
    EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
    const Time end = member.key_of("isp").certified().term.validity.end;
    EXPECT_GT(end - member.clock.now(), days{60});
    ends.insert(end);
  }
  EXPECT_EQ(ends.size(), 3);
}

TEST_F(AsChild, LosesNothingToAParentThatAnswersNonsense) {
  const auto in_classes = [](const std::function<void(updown::Class&)>& spoil) {
    return [spoil](updown::Payload& payload) {
      if (auto* list = std::get_if<updown::ListResponse>(&payload)) spoil(list->classes.front());
      if (auto* issue = std::get_if<updown::IssueResponse>(&payload)) spoil(issue->issued);
    };
  };
  const Bytes other = registry.key_of("nir").certified().encoded;
  const std::vector<std::function<void(updown::Payload&)>> faults{
      [](updown::Payload& it) { it = updown::ErrorResponse{updown::Code::internal, "sorry"}; },
      [](updown::Payload& it) { it = updown::RevokeResponse{"0", KeyId{}}; },
      [](updown::Payload& it) {
        auto& classes = std::get<updown::ListResponse>(it).classes;
        classes.push_back(updown::Class{classes.front()});
      },
      in_classes([](updown::Class& it) { it.certificates.front().der.resize(200); }),
      in_classes([](updown::Class& it) { it.certificates.front().der.back() ^= 1U; }),
      in_classes([&](updown::Class& it) { it.certificates.front().der = other; }),
      in_classes([&](updown::Class& it) { it.issuer = other; }),
      in_classes([](updown::Class& it) { it.certificates.front().uris = {"rsync://rir.example.net/repo/../a.cer"}; }),
      in_classes([](updown::Class& it) { it.certificates.front().uris = {"https://rir.example.net/a.cer"}; })};
  const auto before = member.served();
  for (const auto& fault : faults) {
    network.tamper = fault;
    EXPECT_THAT(problems_of(Network::renew(member)), HasSubstr("the parent rir of isp: "));
    EXPECT_THAT(changed_paths(before, member.served()), IsEmpty());
  }
  EXPECT_THAT(problems(), HasSubstr("the parent rir of isp fails"));
  network.tamper = {};
  network.settle();
  EXPECT_EQ(problems(), "");
  EXPECT_THAT(warnings(), Not(HasSubstr("the parent")));
}

TEST_F(AsChild, RaisesTheAlarmAsAnOutageGoesOn) {
  network.down = {&registry};
  network.wait(25h);
  Network::renew(member);
  EXPECT_THAT(problems(), AllOf(HasSubstr("fails: cannot connect"), Not(HasSubstr("certificate"))));
  network.wait(days{355});
  Network::renew(member);
  EXPECT_THAT(problems(), HasSubstr("certificate of isp is overdue"));
  EXPECT_EQ(member.served_paths("isp/", ".roa").size(), 1);
}

TEST_F(AsChild, RaisesTheAlarmAtOnceWhenAPeerHasDroppedIt) {
  network.enrol_publisher(registry, member, "isp");
  network.wait(25h);
  network.settle();
  registry.run(remove_child(named("rir"), named("isp")));
  registry.run(remove_publisher(named("isp")));
  const auto both = AllOf(HasSubstr("the parent rir of isp fails"), HasSubstr("publishers/isp/ fails"));
  Network::renew(member);
  EXPECT_THAT(problems(), both);
  // Only a success shows that all is well again.
  network.down = {&registry};
  Network::renew(member);
  EXPECT_THAT(problems(), both);
  network.down.clear();
  network.enrol_publisher(registry, member, "isp");
  network.enrol_child(registry, "rir", member, "isp", "10.1.0.0/16");
  EXPECT_EQ(problems(), "");
}

TEST_F(AsChild, BacksOffUpToThePollInterval) {
  network.down = {&registry};
  const PeerId peer = PeerId::parent(named("isp"), named("rir"));
  const auto pause = [&] {
    Network::renew(member);
    return must(member.instance().contacts().get(peer).due_at) - member.clock.now();
  };
  EXPECT_EQ(pause(), 2s);
  for (int call = 0; call < 12; ++call) pause();
  EXPECT_THAT(pause(), AllOf(::testing::Ge(10min), ::testing::Le(750s)));
}

TEST_F(AsChild, RollsItsKeyThroughOutagesAndLostReplies) {
  const KeyId first = member.key_of("isp").id();
  network.mute = {&registry};
  EXPECT_THAT(problems_of(member.roll("isp", RolloverStep::start)), HasSubstr("reset"));
  EXPECT_THAT(error_from([&] { member.roll("isp", RolloverStep::activate_now); }, ErrorKind::not_due),
              HasSubstr("no certificate"));
  network.wait(30h);
  network.mute.clear();
  network.settle();
  EXPECT_THAT(error_from([&] { member.roll("isp", RolloverStep::activate); }, ErrorKind::not_due),
              HasSubstr("staging until"));
  network.wait(24h);
  network.settle();
  member.roll("isp", RolloverStep::activate);

  network.down = {&registry};
  member.roll("isp", RolloverStep::finish);
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_EQ(member.served_paths("isp/", ".mft").size(), 2);
  network.down.clear();
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 1);
  EXPECT_NE(member.key_of("isp").id(), first);
  EXPECT_THAT(error_from([&] { std::ignore = member.instance().unlocked_keys().open(first); }, ErrorKind::failed),
              HasSubstr("missing"));
}

TEST_F(AsChild, AbortsARolloverAtTheParentToo) {
  const auto before = registry.served_paths("rir/", ".cer");
  member.roll("isp", RolloverStep::start);
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 2);
  member.roll("isp", RolloverStep::abort);
  EXPECT_EQ(registry.served_paths("rir/", ".cer"), before);
  EXPECT_EQ(phase_of(member.ca("isp")), "active");
}

TEST_F(AsChild, TakesLeaveOfItsPeersWhenItIsRemoved) {
  network.enrol_publisher(registry, member, "isp");
  network.down = {&registry};
  member.apply("cas: {}");
  network.down.clear();
  network.settle();
  EXPECT_THAT(network.payloads(), IsEmpty());
  EXPECT_THAT(registry.served_paths("publishers/"), IsEmpty());
  EXPECT_THAT(all_peers(member.instance()), IsEmpty());
  EXPECT_EQ(member.database().query_integer("SELECT COUNT(*) FROM private_keys"), 0);
}

TEST_F(AsChild, RaisesTheAlarmAtOnceWhenOnlyItsRequestsAreTurnedAway) {
  network.tamper = [](updown::Payload& it) {
    if (std::holds_alternative<updown::IssueResponse>(it)) throw TurnedAway{"HTTP status 403"};
  };
  member.roll("isp", RolloverStep::start);
  EXPECT_THAT(problems(), HasSubstr("fails: HTTP status 403"));
}

TEST_F(AsChild, RollsInAnEmergencyUnderTheParentsThatAnswer) {
  World& second = network.add("nir", "cas: {nir: {parent: remote}}");
  network.enrol_child(registry, "nir", second, "nir", "10.128.0.0/9");
  network.enrol_child(second, "nir", member, "isp", "10.129.0.0/16");
  const auto key_under = [&](const char* name) { return current_key(member.ca("isp").classes.at(name).keys).id(); };
  const KeyId healthy = key_under("rir:0");
  network.down = {&second};
  member.roll("isp", RolloverStep::start);
  EXPECT_THAT(member.roll("isp", RolloverStep::activate_now).notes,
              ::testing::Contains(HasSubstr("keeps its old key")));
  member.roll("isp", RolloverStep::finish);
  EXPECT_NE(key_under("rir:0"), healthy);
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 1);
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, kSecond));

  member.roll("isp", RolloverStep::abort);
  member.roll("isp", RolloverStep::start);
  EXPECT_EQ(registry.served_paths("rir/", ".cer").size(), 2);
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, kSecond));
}

TEST_F(AsChild, TakesAClassWithoutResourcesAsNoOffer) {
  network.tamper = [](updown::Payload& it) {
    if (auto* list = std::get_if<updown::ListResponse>(&it)) list->classes.front().resources = {};
  };
  EXPECT_EQ(problems_of(Network::renew(member)), "");
  EXPECT_THAT(member.ca("isp").classes, IsEmpty());
  EXPECT_THAT(member.served(), IsEmpty());
  const auto certificates = registry.served_paths("rir/", ".cer");
  EXPECT_EQ(certificates.size(), 1);

  network.tamper = {};
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_EQ(registry.served_paths("rir/", ".cer"), certificates);
}

TEST_F(AsChild, IsNotCutOffByItsParentsApplyUnlessThatIsAllowed) {
  const auto refusal = [&](std::string_view cas, bool prune, bool allow) {
    return error_from([&] { registry.apply(cas, prune, {.allow_withdrawals = allow}); }, ErrorKind::refused);
  };
  EXPECT_THAT(refusal(replace_all(kRegistry, "10.0.0.0/9", "10.0.0.0/16"), false, false),
              HasSubstr("revokes 1 certificate"));
  const char* const root_alone = "cas: {root: {trust_anchor: true, resources: [10.0.0.0/8]}}";
  EXPECT_THAT(refusal(root_alone, false, true), HasSubstr("--prune"));
  EXPECT_THAT(refusal(root_alone, true, false), HasSubstr("and 1 delegated CA"));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  registry.apply(root_alone, true);
  EXPECT_THAT(network.payloads(), IsEmpty());
}

TEST_F(AsChild, WarnsOfIdentitiesThatEnd) {
  network.wait(days{3600});
  network.settle();
  EXPECT_THAT(problems(), HasSubstr("the identity certificate of isp expires"));
  EXPECT_THAT(warnings(), HasSubstr("the identity certificate of the parent rir of isp expires"));
  EXPECT_THAT(problems_of({.problems = read_status(registry.instance()).peers.warnings}),
              HasSubstr("of the child isp of rir expires"));
  renew_identity(member.instance(), named("isp"), IdentityKey::keep, {});
  network.settle();
  EXPECT_EQ(problems(), "");
}

}  // namespace
}  // namespace press::test
