// Keys that are compromised, or that the parent has revoked.

#include "engine/operations/compromise.hpp"
#include "engine/operations/key_list.hpp"
#include "tests/kit/member.hpp"

namespace press::test {
namespace {

struct WithDistrustedKeys : AsChild {
  ChangeReport replace() { return replace_compromised_keys(member.instance(), named("isp"), {}); }
  std::vector<std::string_view> fates() {
    std::vector<std::string_view> all;
    for (const ListedKey& key : list_keys(member.instance(), named("isp")).keys) all.push_back(key.fate);
    return all;
  }
  /// Has the registry revoke the member's key, and then answer `code` to a request for it, or for any key.
  void revoke(updown::Code code, bool refuses_all = false) {
    const KeyId key = member.key_of("isp").id();
    forget_members_keys();
    network.tamper = [=, this](updown::Payload& it) {
      const auto* response = std::get_if<updown::IssueResponse>(&it);
      if (response == nullptr) return;
      if (!refuses_all && !response->issued.certificates.front().uris.front().ends_with(key.name() + ".cer")) return;
      it = updown::ErrorResponse{code, "no"};
      forget_members_keys();
    };
  }
  void forget_members_keys() {
    make_change(registry.instance(),
                [](Instance& instance, Time /*now*/) {
                  Child child = must(instance.cas().delegated_child(named("rir"), named("isp")));
                  child.keys.clear();
                  ChangeRequest request;
                  request.edits[named("rir")].children.emplace(named("isp"), ChildEdit{child});
                  return request;
                },
                {.allow_withdrawals = true});
  }
};

TEST_F(WithDistrustedKeys, MakesANewKeyInTheCallThatTheParentRefusesTheOldOne) {
  World& customer = network.add("deep", "cas: {deep: {parent: remote, roas: [10.1.9.0/24 => 4]}}");
  network.enrol_child(member, "isp", customer, "deep", "10.1.9.0/24");
  const KeyId hosted = member.key_of("shop").id();
  revoke(updown::Code::key_in_use);
  EXPECT_EQ(problems_of(Network::renew(member)), "");
  EXPECT_THAT(fates(), ElementsAre("revoked", "active"));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, "10.1.9.0/24 => AS4"));
  EXPECT_EQ(member.key_of("shop").id(), hosted);
  EXPECT_EQ(problems(), "");
}

TEST_F(WithDistrustedKeys, IsRedUntilARevokedKeyIsCertifiedAgain) {
  revoke(updown::Code::internal);
  Network::renew(member);
  EXPECT_THAT(problems(), HasSubstr("no longer certifies"));
  network.tamper = {};
  Network::renew(member);
  EXPECT_EQ(problems(), "");
  EXPECT_THAT(fates(), ElementsAre("active"));
}

TEST_F(WithDistrustedKeys, DoesNotPileUpKeysUnderAParentThatRefusesAll) {
  revoke(updown::Code::key_in_use, true);
  for (int call = 0; call < 3; ++call) {
    network.wait(1s);
    EXPECT_THAT(problems_of(Network::renew(member)), HasSubstr("1204"));
    EXPECT_THAT(problems(), HasSubstr("no longer certifies"));
    EXPECT_THAT(fates(), ElementsAre("revoked", "staging"));
  }
  network.tamper = {};
  Network::renew(member);
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_EQ(problems(), "");
}

TEST_F(WithDistrustedKeys, GoesOnWithAMove) {
  network.enrol_publisher(registry, member, "isp");
  EXPECT_EQ(problems_of(replace()), "");
  EXPECT_THAT(fates(), ElementsAre("revoked", "revoked", "active"));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop));
  EXPECT_THAT(member.served_paths("isp/"), IsEmpty());
}

TEST_F(WithDistrustedKeys, IsNotHeldUpUnderOneParentByAnother) {
  World& second = network.add("nir", "cas: {nir: {parent: remote}}");
  network.enrol_child(registry, "nir", second, "nir", "10.128.0.0/9");
  network.enrol_child(second, "nir", member, "isp", "10.129.0.0/16");
  network.down = {&second};
  EXPECT_THAT(problems_of(replace()), HasSubstr("the parent nir has yet to certify"));
  EXPECT_THAT(fates(), UnorderedElementsAre("revoked", "active", "active", "staging"));
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, kSecond));

  // Days later, a repeat may be meant for a second leak, and so takes the newer keys too.
  network.wait(days{2});
  network.down.clear();
  EXPECT_EQ(problems_of(replace()), "");
  EXPECT_THAT(fates(), UnorderedElementsAre("revoked", "revoked", "revoked", "revoked", "active", "active"));
  network.settle();
  EXPECT_THAT(network.payloads(), UnorderedElementsAre(kOwn, kShop, kSecond));
}

TEST_F(WithDistrustedKeys, IsNotDueWhileTheParentHasNotPublished) {
  const RsyncUri served = member.key_of("isp").certified().uri;
  member.is_served = [&](const RsyncUri& uri) { return uri == served; };
  const ChangeReport report = replace();
  EXPECT_EQ(report.problem_kind, ErrorKind::not_due);
  EXPECT_THAT(problems_of(report), HasSubstr("--emergency"));
  EXPECT_THAT(fates(), ElementsAre("active", "staging"));
  network.wait(0s);
  member.roll("isp", RolloverStep::activate_now);
  Network::renew(member);
  EXPECT_THAT(fates(), ElementsAre("revoked", "active"));
}

TEST_F(WithDistrustedKeys, StaysRedUntilARemovedParentHasRevokedOrIsGivenUp) {
  network.down = {&registry};
  std::ignore = replace();
  remove_parent(member.instance(), named("isp"), named("rir"), false, {.allow_withdrawals = true});
  EXPECT_THAT(problems(), HasSubstr("has yet to revoke"));
  remove_parent(member.instance(), named("isp"), named("rir"), true, {.allow_withdrawals = true});
  EXPECT_THAT(problems(), Not(HasSubstr("compromise")));
  EXPECT_THAT(fates(), ElementsAre("abandoned", "abandoned"));
}

}  // namespace
}  // namespace press::test
