#include <fmt/core.h>

#include "protocol/any_message.hpp"
#include "support/text.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press::test {
namespace {

constexpr std::string_view kAwkwardText = "a <b> & \"c\" 'd' ]]> &amp;\t\r\n\x7f \u0085 \u00e9 \U0001F600 z";

IdentityCertificate some_identity() {
  return IdentityCertificate::self_signed(QuickKeys{}.ca_key(), {parse_time("2027-01-01"), parse_time("2057-01-01")});
}

std::string updown_xml(std::string_view type, std::string_view body, std::string_view version = "1") {
  return fmt::format(R"(<message xmlns="{}" version="{}" sender="a" recipient="b" type="{}">{}</message>)",
                     updown::kNamespace, version, type, body);
}

std::string publication_xml(std::string_view type, std::string_view body) {
  return fmt::format(R"(<msg xmlns="{}" version="4" type="{}">{}</msg>)", publication::kNamespace, type, body);
}

updown::Class some_class() {
  const auto resources =
      ResourceSet::parse("AS1, AS5-AS9, 10.0.0.0/8, 11.0.0.1-11.0.0.9, ::ffff:1.2.3.0/120, 2001:db8::/32");
  return {.name = std::string{kAwkwardText},
          .uris = {"rsync://a.example/r/x,y.cer", "https://a.example/x.cer"},
          .resources = resources,
          .not_after = parse_time("2028-02-29T01:02:03Z"),
          .certificates = {{{"rsync://a.example/r/1.cer"},
                            {{RangeSet{}, std::nullopt, resources.of(ResourceKind::as)}},
                            {1, 2, 3, 4}},
                           {{"rsync://a.example/r/2.cer"}, {}, {5, 6, 7, 8, 9}}},
          .issuer = {9, 9, 9, 9}};
}

TEST(SetupFiles, KeepEveryField) {
  const setup::ParentResponse parent{.tag = std::string{kAwkwardText},
                                     .service_uri = "https://a.example/up?x=1&y='2'",
                                     .parent = PeerHandle::parse("A/b"),
                                     .identity = some_identity(),
                                     .offer = true};
  const auto read = std::get<setup::ParentResponse>(setup::parse(as_bytes(setup::to_xml(parent))));
  EXPECT_EQ(std::tie(read.tag, read.service_uri, read.parent, read.child, read.identity, read.offer),
            std::tie(parent.tag, parent.service_uri, parent.parent, parent.child, parent.identity, parent.offer));

  const PeerHandle handle = PeerHandle::parse("x");
  const RsyncUri base = RsyncUri::parse("rsync://a.example/r/x/");
  for (const setup::Document& document : std::vector<setup::Document>{
           setup::ChildRequest{"", handle, parent.identity}, setup::PublisherRequest{{}, handle, parent.identity},
           setup::RepositoryResponse{{}, "http://a.example", handle, base, {}, parent.identity},
           setup::RepositoryResponse{"t", "http://a.example", handle, base, HttpsUri::parse("https://a.example/n.xml"),
                                     parent.identity},
           setup::Refusal{"refused"}}) {
    const std::string xml = setup::to_xml(document);
    EXPECT_EQ(setup::to_xml(setup::parse(as_bytes(xml))), xml);
  }
}

TEST(SetupFiles, AreReadHoweverTheyWerePasted) {
  const IdentityCertificate identity = some_identity();
  const std::string xml = setup::to_xml(setup::ChildRequest{{}, PeerHandle::parse("kid"), identity});
  std::string wide = "\xff\xfe";
  for (const char c : R"(<?xml version="1.0" encoding="UTF-16"?>)" + xml) wide += {c, '\0'};
  for (const std::string& file :
       {wide, "\xef\xbb\xbf" + replace_all(xml, "\n", "\r\n"), "\n\n  <?xml version='1.0'?>\n" + xml,
        "This XML file does not appear to have any style information associated with it.\n" + xml,
        "From: Ann <ann@a.example>\n\n" + xml + "\n-- \nAnn <ann@a.example> <https://a.example/>\n",
        replace_all(xml, " ", "\u00a0"), replace_all(xml, "MII", "&#x200B;M\u2060 I\n\tI"),
        replace_all(xml, "setup/", "setup")}) {
    EXPECT_EQ(std::get<setup::ChildRequest>(setup::parse(as_bytes(file))).identity, identity) << file;
    EXPECT_TRUE(recognise_message(as_bytes(file))) << file;
  }
}

TEST(SetupFiles, SayWhatIsWrong) {
  IdentityCertificate identity = some_identity();
  const auto written = [&] {
    return setup::to_xml(setup::ParentResponse{{}, "https://a.example/", {}, PeerHandle::parse("kid"), identity});
  };
  const std::string xml = written();
  identity.der.back() ^= 1U;
  for (const auto& [file, words] : std::vector<std::pair<std::string, std::string>>{
           {"", "it is empty"},
           {"hello", "not XML"},
           {" <a <b@c>", "malformed XML"},
           {"<html><body/></html>", "not an RFC 8183 set-up file"},
           {"\n\n" + xml.substr(0, 400), "malformed XML at line 4"},
           {xml + xml, "junk after document"},
           {"<!DOCTYPE a [<!ENTITY b 'c'>]>" + xml, "DTD"},
           {replace_all(xml, "version=\"1\"", "version=\"2\""), "only version 1"},
           {replace_all(xml, "child_handle", "handle"), "no child_handle attribute"},
           {replace_all(xml, "\"kid\"", "\"k.d\""), "not a handle"},
           {replace_all(xml, "\"kid\"", "\"k&#x200B;d\""), "may be invisible"},
           {replace_all(xml, "https://a.example/", "file:///etc/passwd"), "not an http or https URL"},
           {replace_all(xml, "https://a.example/", "https://a.example/&#10;x"), "has a space"},
           {replace_all(xml, "parent_bpki_ta", "child_bpki_ta"), "exactly one 'parent_bpki_ta'"},
           {replace_all(xml, ">MII", ">M*I"), "valid base64"},
           {written(), "its own signature is wrong"},
           {xml + std::string(setup::kLargestFile, ' '), "too large"}}) {
    EXPECT_THAT(error_from([&bytes = file] { std::ignore = setup::parse(as_bytes(bytes)); }), HasSubstr(words));
  }
}

TEST(UpDown, KeepsEveryKindOfMessage) {
  const KeyId key{sha1(as_bytes("key"))};
  for (const updown::Payload& payload : std::vector<updown::Payload>{
           updown::List{}, updown::ListResponse{}, updown::ListResponse{{some_class(), some_class()}},
           updown::Issue{"c", some_class().certificates[0].limits, {1, 2, 3, 4}}, updown::IssueResponse{some_class()},
           updown::Revoke{"c", key}, updown::RevokeResponse{"c", key}, updown::ErrorResponse{updown::Code::busy, ""},
           updown::ErrorResponse{updown::Code::internal, "it's \"broken\""}}) {
    const updown::Message message{std::string{kAwkwardText}, "b", payload};
    EXPECT_EQ(updown::parse(updown::to_xml(message)), message) << updown::to_xml(message);
  }
}

TEST(UpDown, WritesCanonicalSetsAndUris) {
  EXPECT_THAT(
      updown::to_xml({"a", "b", updown::IssueResponse{some_class()}}),
      AllOf(HasSubstr(R"( resource_set_as="1,5-9")"), HasSubstr(R"( resource_set_ipv4="10.0.0.0/8,11.0.0.1-11.0.0.9")"),
            HasSubstr(R"( resource_set_ipv6="::ffff:102:300/120,2001:db8::/32")"),
            HasSubstr(R"( resource_set_notafter="2028-02-29T01:02:03Z")"),
            HasSubstr(R"("rsync://a.example/r/x%2Cy.cer,https://a.example/x.cer")")));
}

TEST(UpDown, TellsAnAbsentLimitFromAnEmptyOne) {
  const auto message = updown::parse(updown_xml(
      "issue",
      R"(<request class_name="c" req_resource_set_as="AS1, AS3-AS9" req_resource_set_ipv6="">AAAAAA==</request>)"));
  EXPECT_EQ(std::get<updown::Issue>(message.payload).limits.applied_to(ResourceSet::parse("AS2-AS4, 10.0.0.0/8, ::/0")),
            ResourceSet::parse("AS3-AS4, 10.0.0.0/8"));
}

TEST(UpDown, MakesADescriptionPlainAndShort) {
  const auto sent = [](const std::string& text) {
    const std::string xml = updown::to_xml({"a", "b", updown::ErrorResponse{updown::Code::internal, text}});
    EXPECT_THAT(xml, Not(HasSubstr("&")));
    return std::get<updown::ErrorResponse>(updown::parse(xml).payload).description;
  };
  EXPECT_EQ(sent("<a> & 'b'\n\x01\xff\uffff"), "[a] \\x26 'b' \\x01\\xff\\uffff");
  EXPECT_EQ(sent(std::string(1023, 'x') + "\u00e9"), std::string(1023, 'x'));
}

TEST(UpDown, NamesTheCodeForWhatItDoesNotKnow) {
  EXPECT_EQ(updown::parse(updown_xml("list", "<new/>", "2")),
            (updown::Message{"a", "b", updown::Unsupported{updown::Code::wrong_version}}));
  EXPECT_EQ(updown::parse(updown_xml("dance", "<new/>")),
            (updown::Message{"a", "b", updown::Unsupported{updown::Code::unknown_type}}));
}

TEST(UpDown, RefusesWhatBreaksTheSchema) {
  const std::string list = updown_xml("list", "");
  for (const auto& [xml, words] : std::vector<std::pair<std::string, std::string>>{
           {publication_xml("query", ""), "not an RFC 6492 message"},
           {updown_xml("list", "<class/>"), "cannot hold the element 'class'"},
           {updown_xml("list", "hello"), "stray text"},
           {replace_all(list, "sender", "colour='red' sender"), "unknown attribute 'colour'"},
           {replace_all(list, "sender=\"a\"", ""), "no sender attribute"},
           {replace_all(list, "\"a\"", '"' + std::string(1025, 'a') + '"'), "over 1024 characters"},
           {updown_xml("issue", ""), "exactly one 'request'"},
           {updown_xml("issue", "<request xmlns='urn:x' class_name='c'>AAAA</request>"), "cannot hold"},
           {updown_xml("issue", "<request class_name='c'/>"), "is empty"},
           {updown_xml("issue", "<request class_name='c'>" + to_base64(Bytes(512'001)) + "</request>"), "over 512000"},
           {updown_xml("issue", "<request class_name='c' req_resource_set_as='::/0'>AAAA</request>"), "another kind"},
           {updown_xml("revoke", "<key class_name='c' ski='AAAA'/>"), "not a key identifier"},
           {updown_xml("error_response", "<status>66637</status>"), "from 1 to 9999"}}) {
    EXPECT_THAT(error_from([&text = xml] { std::ignore = updown::parse(text); }), HasSubstr(words));
  }
}

TEST(Publication, KeepsEveryKindOfMessage) {
  const Sha256 hash = sha256(as_bytes("old"));
  const std::string awkward{kAwkwardText};
  for (const publication::Query& query : std::vector<publication::Query>{
           publication::List{}, publication::Update{},
           publication::Update{{{awkward, awkward, {}, Bytes{1}},
                                {"", "rsync://a.example/r/empty", hash, Bytes{}},
                                {"large", "rsync://a.example/r/large", {}, Bytes(5'000'000, 7)},
                                {"w", "rsync://a.example/r/gone", hash, {}}}}}) {
    EXPECT_TRUE(publication::parse_query(publication::to_xml(query)) == query);
  }
  std::vector<publication::Reply> replies{publication::Success{}, publication::ListReply{},
                                          publication::ListReply{{{awkward, hash}, {"rsync://a.example/r/b", hash}}},
                                          publication::ErrorReport{publication::Code::xml_error, {}, ""}};
  for (int code = 0; code <= static_cast<int>(publication::Code::other_error); ++code)
    replies.emplace_back(publication::ErrorReport{static_cast<publication::Code>(code), awkward, "it's wrong"});
  for (const publication::Reply& reply : replies)
    EXPECT_EQ(publication::parse_reply(publication::to_xml(reply)), reply);
}

TEST(Publication, ReadsAHashInEitherCaseAndNeverCompletesAShortOne) {
  const auto read = [](const std::string& hex) {
    const auto query =
        publication::parse_query(publication_xml("query", "<withdraw tag='' uri='u' hash='" + hex + "'/>"));
    return std::get<publication::Update>(query).elements.at(0).hash;
  };
  Sha256 hash{};
  hash.fill(0xaa);
  EXPECT_EQ(read(std::string(32, 'a') + std::string(32, 'A')), hash);
  EXPECT_EQ(read(std::string(62, 'a')), publication::kImpossibleHash);
}

TEST(Publication, RefusesWhatBreaksTheSchema) {
  for (const auto& [body, words] : std::vector<std::pair<std::string, std::string>>{
           {"<list/><withdraw tag='' uri='u' hash='00'/>", "beside other elements"},
           {"<withdraw tag='' uri='u'/>", "no hash attribute"},
           {"<withdraw tag='' uri='u' hash='xy'/>", "not hexadecimal"},
           {"<withdraw tag='' uri='u' hash='00'>AAAA</withdraw>", "stray text"},
           {"<publish uri='u'>AAAA</publish>", "no tag attribute"},
           {"<publish tag='' uri='" + std::string(4097, 'u') + "'/>", "over 4096 characters"},
           {"<publish tag='" + std::string(5'000'000, 't') + "'/>", "larger than the limit"},
           {"<publish tag='' uri='u'>AAA</publish>", "valid base64"},
           {replace_all(std::string(1000, 'x'), "x", "<a/>"), "more elements"},
           {"<success/>", "cannot hold"}}) {
    const std::string xml = publication_xml("query", body);
    EXPECT_THAT(error_from([&] { std::ignore = publication::parse_query(xml); }), HasSubstr(words));
  }
  for (const auto& [xml, words] : std::vector<std::pair<std::string, std::string>>{
           {publication_xml("query", ""), "where a reply is expected"},
           {publication_xml("reply", "<success/><report_error error_code='other_error'/>"), "beside other elements"},
           {publication_xml("reply", "<list uri='u' hash='00'/><report_error error_code='other_error'/>"), "both"},
           {publication_xml("reply", "<report_error error_code='new'/>"), "unknown error_code"}}) {
    EXPECT_THAT(error_from([&text = xml] { std::ignore = publication::parse_reply(text); }), HasSubstr(words));
  }
}

}  // namespace
}  // namespace press::test
