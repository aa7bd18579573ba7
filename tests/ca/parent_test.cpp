// What our parent answers to a child that is played by hand.

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/setup_files.hpp"
#include "keys/key_store.hpp"
#include "naming/host.hpp"
#include "objects/request.hpp"
#include "support/text.hpp"
#include "tests/kit/network.hpp"

namespace press::test {
namespace {

using updown::Code;

struct AsParent : ::testing::Test {
  Network network;
  World& registry = network.add("rir", kRegistry);
  World& member = network.add("isp", "cas: {isp: {parent: remote}, rival: {parent: remote}}");
  SoftwareKey key = QuickKeys{}.ca_key();

  void SetUp() override { admit(registry); }

  void admit(World& parent) {
    for (const char* name : {"isp", "rival"}) {
      const auto identity = child_request(member.instance(), named(name), {}).identity;
      parent.run(add_child(named("rir"), {named(name), identity, ResourceSet::parse("10.1.0.0/16, AS64500")}));
    }
    std::ignore = parent_response(parent.instance(), named("rir"), named("isp"), {});
  }
  Bytes sealed(updown::Payload payload, const std::string& sender = "isp", const std::string& recipient = "rir") {
    return seal_message(member.instance(), named("isp"),
                        to_xml(updown::Message{sender, recipient, std::move(payload)}));
  }
  updown::Payload send(ByteView message, const std::string& url = "http://rir/rfc6492/rir/isp") {
    return updown::parse(SignedMessage::decode(network.post(url, message)).xml()).payload;
  }
  updown::Payload ask(updown::Payload payload) { return send(sealed(std::move(payload))); }
  Code code_for(updown::Payload payload) { return std::get<updown::ErrorResponse>(ask(std::move(payload))).code; }
  static updown::Issue issue(const Signer& signer, std::string_view directory = "rsync://isp.example.net/repo/isp/",
                             std::string_view notification = "https://isp.example.net/notification.xml") {
    const RsyncUri uri = RsyncUri::parse(directory);
    return {"0", {}, encode_request({uri, uri / "a.mft", HttpsUri::parse(notification)}, signer)};
  }
  updown::Class listed() { return std::get<updown::ListResponse>(ask(updown::List{})).classes.at(0); }
  Certificate published() { return registry.certificate_in(registry.served_paths("rir/", ".cer").at(0)); }
};

TEST_F(AsParent, IssuesListsAndRevokes) {
  EXPECT_THAT(listed().certificates, IsEmpty());
  const updown::Class issued = std::get<updown::IssueResponse>(ask(issue(key))).issued;
  EXPECT_EQ(listed(), issued);
  EXPECT_EQ(published().validity.end, issued.not_after);
  EXPECT_EQ(published().resources.listed.to_string(), "10.1.0.0/16, AS64500");

  network.wait(1h);
  const auto before = registry.served();
  EXPECT_EQ(std::get<updown::IssueResponse>(ask(issue(key))).issued, issued);
  EXPECT_EQ(registry.served(), before);

  const Serial serial = published().serial;
  const KeyId id = key.public_key().id();
  EXPECT_EQ(ask(updown::Revoke{"0", id}), updown::Payload(updown::RevokeResponse{"0", id}));
  EXPECT_TRUE(registry.crl_of(registry.key_of("rir")).revokes(serial));
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
}

TEST_F(AsParent, KeepsAndEchoesTheLimitsOfARequest) {
  updown::Issue request = issue(key);
  request.limits.kinds.at(0) = ResourceSet::parse("10.1.0.0/24, 192.0.2.0/24").of(ResourceKind::ipv4);
  request.limits.kinds.at(2) = RangeSet{};
  ask(request);
  Network::resize(registry, "rir", "isp", "10.0.0.0/9, AS64500-AS64501");
  EXPECT_EQ(published().resources.listed.to_string(), "10.1.0.0/24");
  EXPECT_EQ(listed().certificates.at(0).limits, request.limits);
  request.limits.kinds.at(0) = RangeSet{};
  EXPECT_EQ(code_for(request), Code::no_resources);
}

TEST_F(AsParent, GivesEachErrorItsCode) {
  updown::Issue request = issue(key);
  EXPECT_EQ(code_for(updown::Issue{"1", {}, request.request}), Code::no_such_class);
  request.request.back() ^= 1U;
  EXPECT_EQ(code_for(request), Code::bad_request);
  EXPECT_EQ(code_for(updown::Issue{"0", {}, Bytes(20, 7)}), Code::bad_request);
  EXPECT_EQ(code_for(issue(*registry.instance().unlocked_keys().open(registry.key_of("nir").id()))), Code::key_in_use);
  EXPECT_EQ(code_for(updown::Revoke{"1", KeyId{}}), Code::revoke_no_such_class);
  EXPECT_EQ(code_for(updown::Revoke{"0", KeyId{}}), Code::revoke_no_such_key);
  EXPECT_EQ(code_for(updown::ListResponse{}), Code::unknown_type);
  std::string xml = to_xml(updown::Message{"isp", "rir", updown::List{}});
  xml.replace(xml.rfind("version=\"1\""), 11, "version=\"2\"");
  EXPECT_EQ(std::get<updown::ErrorResponse>(send(seal_message(member.instance(), named("isp"), xml))).code,
            Code::wrong_version);
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
}

TEST_F(AsParent, KeepsChildrenFromEachOthersKeys) {
  ask(issue(key));
  const auto rival = [&](updown::Payload payload) {
    const Bytes message =
        seal_message(member.instance(), named("rival"), to_xml(updown::Message{"rival", "rir", std::move(payload)}));
    return std::get<updown::ErrorResponse>(send(message, "http://rir/rfc6492/rir/rival")).code;
  };
  EXPECT_EQ(rival(issue(key)), Code::key_in_use);
  EXPECT_EQ(rival(updown::Revoke{"0", key.public_key().id()}), Code::revoke_no_such_key);
  for (int more = 0; more < 9; ++more) ask(issue(QuickKeys{}.ca_key()));
  EXPECT_EQ(code_for(issue(QuickKeys{}.ca_key())), Code::bad_request);
}

TEST_F(AsParent, RefusesForgedMisaddressedAndReplayedMessages) {
  const Bytes first = sealed(issue(key));
  send(first);
  network.wait(1s);
  ask(updown::Revoke{"0", key.public_key().id()});
  const auto before = registry.served();
  Bytes altered = sealed(issue(key));
  altered.back() ^= 1U;
  EXPECT_THAT(error_from([&] { send(first); }), HasSubstr("replay"));
  EXPECT_THAT(error_from([&] { send(altered); }), HasSubstr("sign"));
  EXPECT_THAT(error_from([&] { send(sealed(issue(key), "rival")); }), HasSubstr("from 'rival'"));
  EXPECT_THAT(error_from([&] { send(sealed(issue(key), "isp", "nir")); }), HasSubstr("to 'nir'"));
  EXPECT_THAT(error_from([&] { send(sealed(issue(key), "rival"), "http://rir/rfc6492/rir/rival"); }),
              HasSubstr("identity"));
  EXPECT_EQ(registry.served(), before);
}

TEST_F(AsParent, CertifiesLocalUrisOnlyInALab) {
  for (const char* host :
       {"localhost", "LOCALHOST.:873", "a.localhost", "127.0.0.1", "10.0.0.1:8730", "2130706433", "0x7f.1", "[::1]",
        "[::ffff:10.0.0.1]:873", "intranet", "nas.local", "db.corp.internal", "localhost.localdomain6", "nas.corp"}) {
    EXPECT_FALSE(is_public_host(host)) << host;
  }
  EXPECT_TRUE(is_public_host("rpki.example.net:8730"));
  const std::vector<updown::Issue> local{issue(key, "rsync://localhost/repo/isp/"),
                                         issue(key, "rsync://isp.example.net/repo/isp/", "https://127.0.0.1/n.xml")};
  World& lab = network.add("lab", kRegistry, Network::Publishing::locally, "allow_local_uris: true");
  admit(lab);
  for (const updown::Issue& request : local) {
    EXPECT_EQ(code_for(request), Code::bad_request);
    EXPECT_TRUE(std::holds_alternative<updown::IssueResponse>(send(sealed(request), "http://lab/rfc6492/rir/isp")));
  }
  for (const char* own : {"rsync://rir.example.net/repo/nir/", "rsync://RIR.example.net:873/repo/nir/"})
    EXPECT_EQ(code_for(issue(key, own)), Code::bad_request) << own;
}

TEST_F(AsParent, FollowsItsOwnChangesWithoutACall) {
  ask(issue(key));
  const Time end = published().validity.end;
  network.wait(1h);
  registry.apply(replace_all(kRegistry, "10.0.0.0/9, AS64496-AS64511", "10.1.0.0/17"));
  EXPECT_EQ(published().resources.listed.to_string(), "10.1.0.0/17");
  registry.roll("rir", RolloverStep::start);
  registry.roll("rir", RolloverStep::activate_now);
  EXPECT_EQ(published().authority_key, registry.key_of("rir").id());
  EXPECT_EQ(published().validity.end, end);
  EXPECT_THAT(registry.payloads(), IsEmpty());

  network.wait(days{366});
  registry.renew();
  EXPECT_THAT(registry.served_paths("rir/", ".cer"), IsEmpty());
}

}  // namespace
}  // namespace press::test
