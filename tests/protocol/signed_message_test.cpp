#include "protocol/signed_message.hpp"

#include <openssl/cms.h>
#include <openssl/err.h>
#include <openssl/x509v3.h>

#include "objects/business_certificate.hpp"
#include "objects/cms.hpp"
#include "objects/crl.hpp"
#include "objects/oids.hpp"
#include "objects/request.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/openssl.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press::test {
namespace {

using namespace std::chrono_literals;

constexpr std::string_view kText = "<a>\r\n</a>\n";

asn1::Owned<X509> read_x509(ByteView der) { return asn1::decode<X509>(der, ASN1_ITEM_rptr(X509), "the certificate"); }

class SignedMessages : public ::testing::Test {
 protected:
  [[nodiscard]] Bytes sign() { return sign_message(kText, identity, key, keys.one_time_key(), now); }

  [[nodiscard]] std::string refusal(ByteView message, Time at) const {
    return error_from([&] { SignedMessage::decode(message).verify(identity, at); });
  }

  [[nodiscard]] Crl empty_crl() const {
    return {.issuer = identity.subject, .authority_key = identity.key.id(), .number = ListNumber{1}, .validity = year};
  }

  /// With an EE certificate for the whole year, and the CRL that `make_crl` gives for that certificate's serial.
  [[nodiscard]] Bytes sign_with(const std::function<Bytes(const Serial&)>& make_crl,
                                std::string_view type = oid::kXml) {
    OneTimeKey signer = keys.one_time_key();
    const Bytes certificate = encode_business_certificate(signer.public_key(), year, identity.subject, key);
    const Serial serial{asn1::view(X509_get0_serialNumber(read_x509(certificate).get()))};
    return encode_cms(type, as_bytes(kText), certificate, now, std::move(signer), make_crl(serial));
  }

  static Bytes attribute(std::string_view type, const Bytes& value) {
    return der::sequence({der::oid(type), der::set_of({value})});
  }

  /// With these signed attributes in place of our signing-time.
  [[nodiscard]] Bytes sign_with_attributes(std::vector<Bytes> attributes) {
    const SoftwareKey signer = keys.ca_key();
    attributes.push_back(attribute(oid::kContentType, der::oid(oid::kXml)));
    attributes.push_back(attribute(oid::kMessageDigest, der::octets(sha256(as_bytes(kText)))));
    Bytes set = der::set_of(std::move(attributes));
    const Bytes signature = signer.sign(set);
    set.front() = der::tagged(0, {}).front();
    const Bytes digest = der::sequence({der::oid(oid::kSha256)});
    const Bytes info = der::sequence({der::integer(3), der::tagged_primitive(0, signer.public_key().id().bytes()),
                                      digest, set, der::sequence({der::oid(oid::kRsa)}), der::octets(signature)});
    const Bytes data =
        der::sequence({der::integer(3), der::set_of({digest}),
                       der::sequence({der::oid(oid::kXml), der::tagged(0, der::octets(as_bytes(kText)))}),
                       der::tagged(0, encode_business_certificate(signer.public_key(), year, identity.subject, key)),
                       der::tagged(1, encode_crl(empty_crl(), key)), der::set_of({info})});
    return der::sequence({der::oid(oid::kSignedData), der::tagged(0, data)});
  }

  QuickKeys keys;
  Time now = parse_time("2027-06-01");
  Validity year{parse_time("2027-01-01"), parse_time("2028-01-01")};
  SoftwareKey key = keys.ca_key();
  IdentityCertificate identity = IdentityCertificate::self_signed(key, year);
};

TEST_F(SignedMessages, PassOpenSslsStrictCheckWithCrls) {
  const Bytes message = sign();
  const auto cms = asn1::decode<CMS_ContentInfo>(message, ASN1_ITEM_rptr(CMS_ContentInfo), "the message");
  EXPECT_TRUE(asn1::was_der(cms, message));
  const Handle<X509_STORE, X509_STORE_free> store{X509_STORE_new()};
  X509_STORE_add_cert(store.get(), read_x509(identity.der).get());
  X509_STORE_set_flags(store.get(), X509_V_FLAG_CRL_CHECK | X509_V_FLAG_X509_STRICT | X509_V_FLAG_CHECK_SS_SIGNATURE);
  X509_VERIFY_PARAM_set_time(X509_STORE_get0_param(store.get()), to_unix(now));
  const Handle<BIO, BIO_free> out{BIO_new(BIO_s_mem())};
  ASSERT_EQ(CMS_verify(cms.get(), nullptr, store.get(), nullptr, out.get(), CMS_BINARY), 1);
  std::string content(100, '\0');
  content.resize(static_cast<std::size_t>(BIO_read(out.get(), content.data(), 100)));
  EXPECT_EQ(content, kText);
}

TEST_F(SignedMessages, AreReadBackUnderAnyCertificateForTheKey) {
  const SignedMessage message = SignedMessage::decode(sign());
  EXPECT_EQ(message.xml(), kText);
  EXPECT_EQ(message.signing_time(), now);
  for (const Time at : {now - 10min, now, now + 1h}) EXPECT_NO_THROW(message.verify(identity, at));
  EXPECT_NO_THROW(message.verify(IdentityCertificate::self_signed(key, {now - 48h, now - 24h}), now));
}

TEST_F(SignedMessages, AreRefusedOutOfTheirTime) {
  const Bytes message = sign();
  EXPECT_THAT(refusal(message, now + 1h + 1s), HasSubstr("EE certificate expired"));
  EXPECT_THAT(refusal(message, now - 2h), HasSubstr("EE certificate is not valid before"));
  EXPECT_THAT(refusal(message, now - 11min), HasSubstr("signed in the future"));
}

TEST_F(SignedMessages, AreRefusedFromAnotherKeyOfTheSameName) {
  const SoftwareKey other = keys.ca_key();
  IdentityCertificate lookalike = identity;
  lookalike.key = other.public_key();
  EXPECT_THAT(refusal(sign_message(kText, lookalike, other, keys.one_time_key(), now), now),
              HasSubstr("not signed under the identity"));
  EXPECT_EQ(ERR_peek_error(), 0);
}

TEST_F(SignedMessages, AreRefusedIfContentTimeOrSignatureIsAltered) {
  const Bytes message = sign();
  const std::string_view text = as_text(message);
  for (const std::size_t at : {text.find(kText), text.rfind("270601000000Z") + 11, text.size() - 1}) {
    Bytes altered = message;
    altered.at(at) ^= 1U;
    EXPECT_THAT(refusal(altered, now), HasSubstr("wrong signature")) << at;
  }
  EXPECT_THAT(refusal(ByteView{message}.first(900), now), HasSubstr("cut off"));
}

TEST_F(SignedMessages, NeedACurrentCrlOfTheirIssuerThatClearsThem) {
  const auto revoking = [&](const Serial& serial) {
    Crl crl = empty_crl();
    crl.entries.push_back({serial, year.start});
    return encode_crl(crl, key);
  };
  EXPECT_NO_THROW(
      SignedMessage::decode(sign_with([&](const Serial&) { return revoking(Serial{7}); })).verify(identity, now));
  EXPECT_THAT(refusal(sign_with(revoking), now), HasSubstr("EE certificate is revoked"));
  EXPECT_THAT(refusal(sign_with([](const Serial&) { return Bytes{}; }), now), HasSubstr("has no CRL"));
  EXPECT_THAT(refusal(sign_with([&](const Serial&) { return encode_crl(empty_crl(), keys.ca_key()); }), now),
              HasSubstr("no CRL from the issuer"));
  Crl stale = empty_crl();
  stale.validity.end = now - 1s;
  EXPECT_THAT(refusal(sign_with([&](const Serial&) { return encode_crl(stale, key); }), now), HasSubstr("CRL expired"));
}

TEST_F(SignedMessages, NeedEitherSigningTimeOrBothAlike) {
  const Bytes binary = attribute(oid::kBinarySigningTime, der::integer(static_cast<std::uint64_t>(to_unix(now))));
  for (const Bytes& bytes :
       {sign_with_attributes({binary}), sign_with_attributes({binary, attribute(oid::kSigningTime, der::time(now))})}) {
    const SignedMessage message = SignedMessage::decode(bytes);
    EXPECT_EQ(message.signing_time(), now);
    EXPECT_NO_THROW(message.verify(identity, now));
  }
  EXPECT_THAT(refusal(sign_with_attributes({binary, attribute(oid::kSigningTime, der::time(now - 1s))}), now),
              HasSubstr("signing times differ"));
  EXPECT_THAT(refusal(sign_with_attributes({binary, binary}), now), HasSubstr("repeated"));
  EXPECT_THAT(refusal(sign_with_attributes({}), now), HasSubstr("no signing time"));
}

TEST_F(SignedMessages, MustHoldXml) {
  EXPECT_THAT(refusal(sign_with([&](const Serial&) { return encode_crl(empty_crl(), key); }, oid::kRoa), now),
              HasSubstr("not CMS signed-data around XML"));
}

TEST_F(SignedMessages, CannotHaveAnEeCertificateAsTheirIdentity) {
  const Bytes certificate = encode_business_certificate(keys.ca_key().public_key(), year, identity.subject, key);
  EXPECT_THAT(error_from([&] { std::ignore = IdentityCertificate::decode(certificate); }), HasSubstr("not a CA's"));
}

TEST(CaRequest, IsTakenByOpenSslAndByOurOwnReader) {
  const SoftwareKey key = QuickKeys{}.ca_key();
  const RsyncUri directory = RsyncUri::parse("rsync://a.example/repo/ca/");
  const PublicationPoint point{directory, directory / "a.mft", HttpsUri::parse("https://a.example/n.xml")};
  const Bytes der = encode_request(point, key);
  const auto theirs = asn1::decode<X509_REQ>(der, ASN1_ITEM_rptr(X509_REQ), "the request");
  EXPECT_EQ(X509_REQ_verify(theirs.get(), X509_REQ_get0_pubkey(theirs.get())), 1);
  Findings findings;
  const Request ours = decode_request(der, findings);
  EXPECT_THAT(findings.all(), IsEmpty());
  EXPECT_EQ(ours.key, key.public_key());
  EXPECT_EQ(ours.publication_point, point);
}

}  // namespace
}  // namespace press::test
