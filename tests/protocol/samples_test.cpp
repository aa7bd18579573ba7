#include "protocol/any_message.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

class ProtocolSamples : public ::testing::Test {
 protected:
  void SetUp() override {
    if (!samples_directory()) GTEST_SKIP() << "no samples";
  }

  static Bytes read(const Path& name) { return read_real_file(must(samples_directory()) / name); }

  static IdentityCertificate identity(const Path& name) {
    if (name.extension() != ".xml") return IdentityCertificate::decode(read(name));
    return *setup::identity_in(setup::parse(read(name)));
  }
};

TEST_F(ProtocolSamples, AreVouchedForByTheirSendersAndNoOneElse) {
  const std::vector<std::pair<Path, Path>> pairs{
      {"updown/apnic/apnic-list-response.der", "updown/apnic/apnic-id.der"},
      {"updown/apnic/apnic-response.der", "setup/apnic/apnic-parent-response.xml"},
      {"updown/krill/krill-ca1-list-pdu.der", "updown/krill/krill-ca1-id-cert.der"},
      {"updown/lacnic/lacnic-valid.ber", "updown/lacnic/lacnic-id.der"},
      {"updown/lacnic/lacnic-invalid-response.ber", "updown/lacnic/lacnic-id.der"},
      {"updown/ripe-ncc/ncc-response.ber", "updown/ripe-ncc/ncc-id.der"},
      {"updown/rpki-net/pdu.183.der", "setup/rpki-net/rpkid-parent-response-offer.xml"},
      {"updown/rpki-net/pdu.184.der", "setup/rpki-net/rpkid-publisher-request.xml"}};
  for (const auto& pair : pairs) {
    const SignedMessage message = SignedMessage::decode(read(pair.first));
    for (const auto& other : pairs) {
      const auto verify = [&] { message.verify(identity(other.second), message.signing_time()); };
      if (other.second == pair.second) {
        EXPECT_NO_THROW(verify()) << pair.first;
      } else {
        EXPECT_THAT(error_from(verify), HasSubstr("not signed under the identity")) << pair.first;
      }
    }
  }
}

TEST_F(ProtocolSamples, AreReadAndSurviveBeingWritten) {
  const std::map<Path, std::string> faulty{
      {"setup/variants/child_request_invalid_base64.xml", "valid base64"},
      {"setup/variants/child_request_with_unicode_space_entity_reference_in_handle.xml", "invisible"},
      {"publication/version-3/list.xml", "only version 4"},
      {"publication/version-3/publish.xml", "only version 4"}};
  const auto written = [](const AnyMessage& it) {
    return std::visit([](const auto& body) { return to_xml(body); }, it.body);
  };
  const Path top = must(samples_directory());
  int count = 0;
  for (const char* folder : {"setup", "updown", "publication"}) {
    for (const auto& entry : std::filesystem::recursive_directory_iterator{top / folder}) {
      const Path name = entry.path().lexically_relative(top);
      if (entry.is_directory() || (name.extension() != ".xml" && name.native().find("-id") != std::string::npos))
        continue;
      SCOPED_TRACE(name);
      if (faulty.contains(name)) {
        EXPECT_THAT(error_from([&] { std::ignore = recognise_message(read(name)); }), HasSubstr(faulty.at(name)));
        continue;
      }
      const AnyMessage message = must(recognise_message(read(name)));
      if (message.wrapper) message.wrapper->verify_signature();
      EXPECT_EQ(written(must(recognise_message(as_bytes(written(message))))), written(message));
      ++count;
    }
  }
  EXPECT_EQ(count, 53);
}

}  // namespace
}  // namespace press::test
