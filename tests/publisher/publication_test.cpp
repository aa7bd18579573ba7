// Both sides of the publication protocol.

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/health/status.hpp"
#include "engine/operations/publisher_operations.hpp"
#include "publisher/object_store.hpp"
#include "tests/kit/network.hpp"

namespace press::test {
namespace {

using publication::Element;
using Failure = publication::Code;

constexpr std::string_view kSpace = "rsync://host.example.net/repo/publishers/isp/";

Bytes filled(std::uint8_t value, std::size_t size = 100) {
  return Bytes(size, value);
}  // NOLINT(modernize-return-braced-init-list)
Element put(const std::string& name, Bytes content, const std::optional<Bytes>& replaced = {}) {
  return {name, std::string{kSpace} + name, replaced ? std::optional{sha256(*replaced)} : std::nullopt,
          std::move(content)};
}
Element take(const std::string& name, const Bytes& content) {
  return {name, std::string{kSpace} + name, sha256(content)};
}

struct AsServer : ::testing::Test {
  Network network;
  World& host = network.add("host", "", Network::Publishing::locally, "publishers: {max_objects: 4, max_size: 9MB}");
  World& client = network.add("isp", "cas: {isp: {parent: remote}, rival: {parent: remote}}");

  void SetUp() override {
    for (const char* name : {"isp", "rival"})
      host.run(add_publisher({named(name), publisher_request(client.instance(), named(name), {}).identity}));
    std::ignore = repository_response(host.instance(), named("isp"), {});
    ASSERT_EQ(send({put("a.roa", filled(1))}), publication::Reply{});
  }
  publication::Reply deliver(ByteView message, const std::string& to = "isp") {
    return publication::parse_reply(SignedMessage::decode(network.post("http://host/rfc8181/" + to, message)).xml());
  }
  Bytes sealed(const publication::Query& query, const char* as = "isp") {
    return seal_message(client.instance(), named(as), to_xml(query));
  }
  publication::Reply send(std::vector<Element> elements) {
    return deliver(sealed(publication::Update{std::move(elements)}));
  }
  /// After a sound element, which must not take effect either.
  Failure failure_of(Element element) {
    const auto before = host.served();
    const std::string tag = element.tag;
    const auto report = std::get<publication::ErrorReport>(send({put("sound.roa", filled(9)), std::move(element)}));
    EXPECT_EQ(report.tag, tag);
    EXPECT_EQ(host.served(), before);
    return report.code;
  }
  Sequence head() { return host.instance().objects().head(); }
};

TEST_F(AsServer, AppliesElementsInOrderAndListsOnlyTheCallersObjects) {
  EXPECT_EQ(send({put("a.roa", filled(2), filled(1)), put("0/b.cer", filled(3)), put("0/b.cer", filled(4), filled(3))}),
            publication::Reply{});
  EXPECT_EQ(host.served(),
            (std::map<std::string, Bytes>{{"publishers/isp/0/b.cer", filled(4)}, {"publishers/isp/a.roa", filled(2)}}));
  EXPECT_THAT(std::get<publication::ListReply>(deliver(sealed(publication::List{}))).objects,
              ElementsAre(std::pair{std::string{kSpace} + "0/b.cer", sha256(filled(4))},
                          std::pair{std::string{kSpace} + "a.roa", sha256(filled(2))}));
  EXPECT_THAT(std::get<publication::ListReply>(deliver(sealed(publication::List{}, "rival"), "rival")).objects,
              IsEmpty());
  EXPECT_THAT(host.payloads(), IsEmpty());
}

TEST_F(AsServer, KeepsTheHashRules) {
  EXPECT_EQ(failure_of(put("a.roa", filled(2))), Failure::object_already_present);
  EXPECT_EQ(failure_of(put("a.roa", filled(2), filled(3))), Failure::no_object_matching_hash);
  EXPECT_EQ(failure_of(take("a.roa", filled(3))), Failure::no_object_matching_hash);
  EXPECT_EQ(failure_of(put("b.roa", filled(2), filled(1))), Failure::no_object_present);
  EXPECT_EQ(failure_of(take("b.roa", filled(1))), Failure::no_object_present);
}

TEST_F(AsServer, LetsNobodyBreakTheTreeOrLeaveTheirSpace) {
  for (const std::string& name : std::vector<std::string>{
           "../rival/a.roa", "/a.roa", "x//a.roa", ".a.roa", "x/./a.roa", "a.roa/b.roa", "directory", "x/", "",
           "a b.roa", "%2e%2e/a.roa", "a\\b.roa", "a&b.roa", std::string(300, 'a') + ".roa", "1/2/3/4/5/6/7/8/a.roa"}) {
    EXPECT_EQ(failure_of(put(name, filled(2))), Failure::permission_failure) << name;
  }
  for (const char* uri : {"rsync://host.example.net/repo/publishers/isp2/a.roa", "rsync://host.example.net/repo/a.cer",
                          "rsync://other.example.net/repo/publishers/isp/a.roa"}) {
    EXPECT_EQ(failure_of({"tag", uri, {}, filled(2)}), Failure::permission_failure) << uri;
  }
  EXPECT_EQ(failure_of(put("small.roa", filled(2, 99))), Failure::other_error);
  EXPECT_EQ(failure_of(put("large.roa", filled(2, 8'000'001))), Failure::other_error);
}

TEST_F(AsServer, HoldsPublishersToTheirQuotaButLetsThemRenew) {
  send({put("b.roa", filled(1)), put("c.roa", filled(1))});
  EXPECT_EQ(failure_of(put("d.roa", filled(1))), Failure::permission_failure);
  host.run(update_publisher(named("isp"), [](Publisher& it) {
    it.max_objects = 9;
    it.max_size = 250;
  }));
  EXPECT_EQ(failure_of(put("d.roa", filled(1))), Failure::permission_failure);
  EXPECT_EQ(send({take("b.roa", filled(1)), put("d.roa", filled(2))}), publication::Reply{});
  EXPECT_EQ(send({put("d.roa", filled(3, 140), filled(2))}), publication::Reply{});
  EXPECT_EQ(std::get<publication::ErrorReport>(send({put("d.roa", filled(4, 20'000), filled(3, 140))})).code,
            Failure::permission_failure);
}

TEST_F(AsServer, MakesNoPublicationOfAnEmptyNetChange) {
  const Sequence before = head();
  EXPECT_EQ(send({}), publication::Reply{});
  EXPECT_EQ(send({put("a.roa", filled(1), filled(1)), put("b.roa", filled(2)), take("b.roa", filled(2))}),
            publication::Reply{});
  EXPECT_EQ(send({take("a.roa", filled(1)), put("a.roa", filled(1))}), publication::Reply{});
  EXPECT_EQ(head(), before);
}

TEST_F(AsServer, ReportsForgedReplayedAndMalformedQueries) {
  const Sequence before = head();
  const auto code = [&](ByteView message) { return std::get<publication::ErrorReport>(deliver(message)).code; };
  const publication::Update update{{take("a.roa", filled(1))}};
  const Bytes old = sealed(update);
  network.wait(1s);
  EXPECT_EQ(code(sealed(update, "rival")), Failure::bad_cms_signature);
  EXPECT_EQ(code(seal_message(client.instance(), named("isp"), "<msg/>")), Failure::xml_error);
  EXPECT_EQ(code(old), Failure::bad_cms_signature);
  EXPECT_EQ(head(), before);
}

struct AsPublisher : ::testing::Test {
  Network network;
  World& registry = network.add("rir", kRegistry);
  World& member = network.add("isp", "cas: {isp: {parent: remote}}", Network::Publishing::elsewhere);

  void SetUp() override {
    EXPECT_THAT(network.enrol_child(registry, "rir", member, "isp", "10.1.0.0/16").notes,
                Contains(HasSubstr("nowhere to publish")));
    network.enrol_publisher(registry, member, "isp");
    member.add_roas("isp", {"10.1.0.0/16 => 1"});
  }
  /// Behind the back of the member's state.
  void publish_directly(const Element& element) {
    network.post("http://rir/rfc8181/isp", seal_message(member.instance(), named("isp"),
                                                        to_xml(publication::Query{publication::Update{{element}}})));
  }
  static std::string uri_of(const std::string& path) { return "rsync://rir.example.net/repo/" + path; }
  std::string warnings() { return problems_of({.problems = read_status(registry.instance()).peers.warnings}); }
};

TEST_F(AsPublisher, SendsOneQueryForAChangeAndKeepsNothingLocally) {
  const Sequence before = registry.instance().objects().head();
  member.add_roas("isp", {"10.1.1.0/24 => 2", "10.1.2.0/24 => 2"});
  EXPECT_EQ(registry.instance().objects().head(), before + 1);
  EXPECT_EQ(network.payloads().size(), 3);
  EXPECT_FALSE(member.files.status("public"));
}

TEST_F(AsPublisher, ReconcilesAfterALostReplyAndRetriesWithARepeatedCommand) {
  network.mute = {&registry};
  EXPECT_THAT(problems_of(member.add_roas("isp", {"10.1.1.0/24 => 2"})), HasSubstr("saved, but not public"));
  network.down = {&registry};
  member.remove_roas("isp", {"10.1.0.0/16 => 1"});
  network.mute.clear();
  network.down.clear();
  EXPECT_EQ(problems_of(member.remove_roas("isp", {"10.1.0.0/16 => 1"})), "");
  EXPECT_THAT(network.payloads(), ElementsAre("10.1.1.0/24 => AS2"));
}

TEST_F(AsPublisher, MendsAServerThatWentBackWhichReportsTheMismatchMeanwhile) {
  const std::string manifest = registry.served_paths("publishers/", ".mft").at(0);
  const Bytes old = registry.served().at(manifest);
  member.add_roas("isp", {"10.1.1.0/24 => 2"});
  EXPECT_EQ(warnings(), "");
  publish_directly({"", uri_of(manifest), sha256(registry.served().at(manifest)), old});
  publish_directly({"", uri_of("publishers/isp/isp/stray.roa"), {}, filled(1)});
  EXPECT_THAT(warnings(), AllOf(HasSubstr("the publisher isp"), HasSubstr(".crl has another hash")));
  network.settle();
  EXPECT_EQ(network.payloads().size(), 2);
  EXPECT_EQ(registry.served_paths("publishers/").size(), 4);
  EXPECT_EQ(warnings(), "");
  network.wait(49h);
  EXPECT_THAT(warnings(), HasSubstr("has been stale since"));
}

TEST_F(AsPublisher, LeavesOtherSoftwaresAndLaterStatesWorkAloneUntilTold) {
  publish_directly({"", uri_of("publishers/isp/0/krill.mft"), {}, filled(1)});
  EXPECT_THAT(Network::renew(member).notes, Contains(HasSubstr("publishers/isp/0/ is not this instance's work")));
  publish_directly({"", uri_of("publishers/isp/isp/later.mft"), {}, filled(1)});
  const auto before = registry.served();
  const ChangeReport report = member.add_roas("isp", {"10.1.1.0/24 => 2"});
  EXPECT_THAT(problems_of(report), HasSubstr("which this state never made"));
  EXPECT_EQ(report.problem_kind, ErrorKind::refused);
  EXPECT_EQ(registry.served(), before);

  network.enrol_publisher(registry, member, "isp", Claim::everything);
  EXPECT_EQ(registry.served_paths("publishers/").size(), 4);
  EXPECT_EQ(member.instance().links().repositories().at(0).claim, Claim::own_objects);
}

}  // namespace
}  // namespace press::test
