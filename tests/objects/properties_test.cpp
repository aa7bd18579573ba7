#include "tests/kit/properties.hpp"

#include <bitset>

#include "objects/any_object.hpp"
#include "objects/encoder.hpp"
#include "objects/resource_extensions.hpp"
#include "tests/kit/quick_keys.hpp"

namespace press::test {
namespace {

using Spans = std::vector<std::pair<std::uint8_t, std::uint8_t>>;
using Model = std::bitset<256>;

std::uint64_t any_number() { return *rc::gen::resize(100, rc::gen::arbitrary<std::uint64_t>()); }

/// The same small set, as ranges from `offset` on and as single bits.
std::pair<RangeSet, Model> build(const Spans& spans, Uint128 offset) {
  std::vector<Range> ranges;
  Model model;
  for (const auto& [start, length] : spans) {
    const unsigned last = std::min(255U, start + (length % 24U));
    ranges.push_back({offset + start, offset + last});
    for (unsigned bit = start; bit <= last; ++bit) model.set(bit);
  }
  return {RangeSet{ranges}, model};
}

RangeSet from_model(const Model& model, Uint128 offset) {
  std::vector<Range> singles;
  for (unsigned bit = 0; bit < model.size(); ++bit) {
    if (model[bit]) singles.push_back({offset + bit, offset + bit});
  }
  return RangeSet{singles};
}

TEST(Properties, SetAlgebraAgreesWithBits) {
  expect_property(400, [](const Spans& left_spans, const Spans& right_spans, bool at_top) {
    const Uint128 offset = at_top ? ~Uint128{0} - 255 : 0;
    const auto [left, left_bits] = build(left_spans, offset);
    const auto [right, right_bits] = build(right_spans, offset);
    RC_ASSERT(((left | right) == from_model(left_bits | right_bits, offset)));
    RC_ASSERT(((left & right) == from_model(left_bits & right_bits, offset)));
    RC_ASSERT(((left - right) == from_model(left_bits & ~right_bits, offset)));
    RC_ASSERT(left.contains(right) == (right_bits & ~left_bits).none());
    for (unsigned bit = 0; bit < 256; ++bit)
      RC_ASSERT(left.contains(Range{offset + bit, offset + bit}) == left_bits.test(bit));
    RC_ASSERT(left.ranges().size() == (left_bits & ~(left_bits << 1)).count());
  });
}

Prefix any_prefix() {
  const Family family = any_number() % 2 == 0 ? Family::ipv4 : Family::ipv6;
  const Uint128 host = low_bits(static_cast<unsigned>(any_number() % (bits_of(family) + 1)));
  const Uint128 address = ((Uint128{any_number()} << 64U) | any_number()) & low_bits(bits_of(family));
  return must(Prefix::from_range(family, {address & ~host, address | host}));
}

ResourceSet any_resources() {
  ResourceSet resources;
  for (auto steps = any_number() % 8; steps > 0; --steps) {
    const Uint128 asn = (any_number() % 0xffffff00) + 1;
    resources = (resources | ResourceSet{any_prefix()} |
                 ResourceSet{ResourceKind::as, RangeSet{{{asn, asn + (any_number() % 3)}}}}) -
                ResourceSet{any_prefix()};
  }
  return resources | ResourceSet{Asn{7}};
}

Validity any_validity() {
  const Time start = from_unix(static_cast<std::int64_t>(any_number() % 4'000'000'000));
  return {start, start + Seconds{(any_number() % 2'000'000'000) + 1}};
}

struct RoundTrips : ::testing::Test {
  [[nodiscard]] Certificate certificate(CertificateRole role, const PublicKey& key, ResourceClaim claim) const {
    return {.role = role,
            .serial = Serial{any_number() | 1U},
            .issuer = Name::for_key(issuer.public_key().id()),
            .subject = Name::for_key(key.id()),
            .validity = any_validity(),
            .key = key,
            .authority_key = issuer.public_key().id(),
            .crl = directory / "a.crl",
            .issuer_certificate = directory / "a.cer",
            .resources = std::move(claim)};
  }

  template <class Content>
  void through_cms(const Content& content, const ResourceClaim& claim, const Validity& validity) {
    OneTimeKey key = keys.one_time_key();
    Certificate own = certificate(CertificateRole::end_entity, key.public_key(), claim);
    own.validity = validity;
    own.object = directory / "a.obj";
    Findings findings;
    const SignedObject read =
        decode_signed_object(Encoder{}.signed_object(content, own, issuer, std::move(key)), findings);
    RC_ASSERT(findings.all().empty());
    RC_ASSERT((read.certificate.content == own && std::get<Content>(read.content) == content &&
               read.signing_time == validity.start));
  }

  QuickKeys keys;
  SoftwareKey issuer = keys.ca_key();
  RsyncUri directory = RsyncUri::parse("rsync://rpki.example.net/repo/a/");
};

TEST_F(RoundTrips, ResourcesThroughTextAndCertificates) {
  const PublicKey subject = keys.ca_key().public_key();
  expect_property(200, [&] {
    ResourceClaim claim{any_resources()};
    RC_ASSERT((ResourceSet::parse(claim.listed.to_string()) == claim.listed));
    if (claim.listed.of(ResourceKind::ipv6).empty()) claim.inherit(ResourceKind::ipv6);
    Certificate written = certificate(CertificateRole::ca, subject, claim);
    written.publication_point =
        PublicationPoint{directory, directory / "b.mft", HttpsUri::parse("https://rpki.example.net/n.xml")};
    Findings findings;
    const auto read = decode_certificate(encode_certificate(written, issuer), findings);
    RC_ASSERT(
        (findings.all().empty() && read.content == written && read.signature.made_by(Verifier{issuer.public_key()})));
  });
}

TEST_F(RoundTrips, Crls) {
  expect_property(50, [&](const std::set<std::uint32_t>& serials) {
    Crl written{Name::for_key(issuer.public_key().id()), issuer.public_key().id(), ListNumber{any_number()},
                any_validity()};
    for (const std::uint64_t serial : serials) written.entries.push_back({Serial{serial + 1}, any_validity().start});
    Findings findings;
    RC_ASSERT((decode_crl(encode_crl(written, issuer), findings).content == written && findings.all().empty()));
  });
}

TEST_F(RoundTrips, SignedObjects) {
  expect_property(50, [&](const std::set<std::uint32_t>& numbers) {
    std::set<Prefix> prefixes{any_prefix()};
    Manifest manifest{ListNumber{any_number()}, any_validity()};
    std::vector providers{Asn{2}};
    for (const std::uint32_t number : numbers) {
      prefixes.insert(any_prefix());
      manifest.entries.push_back(
          {FileName::parse(std::to_string(number) + ".roa"), sha256(as_bytes(std::to_string(number)))});
      providers.emplace_back(number | 2U);
    }
    Roa roa{Asn{static_cast<std::uint32_t>(any_number())}};
    for (const Prefix& prefix : prefixes) {
      roa.prefixes.push_back({prefix, prefix.length() + static_cast<unsigned>(any_number() % (bits_of(prefix.family()) -
                                                                                              prefix.length() + 1))});
    }
    through_cms(roa, {roa.resources()}, any_validity());
    through_cms(manifest, ResourceClaim::inherit_all(), manifest.validity);
    through_cms(Aspa::make(Asn{1}, providers), {ResourceSet{Asn{1}}}, any_validity());
  });
}

TEST_F(RoundTrips, Tals) {
  const Tal tal{
      {"a comment"}, {"https://rpki.example.net/a.cer", "rsync://rpki.example.net/repo/a.cer"}, issuer.public_key()};
  EXPECT_EQ(Tal::parse(as_bytes(tal.to_string())), tal);
}

TEST_F(RoundTrips, AGarbledOrCutObjectIsNeverValid) {
  expect_property(300, [&] {
    OneTimeKey key = keys.one_time_key();
    const Roa roa{Asn{1}, {{Prefix::parse("10.0.0.0/8"), 8}}};
    Certificate own = certificate(CertificateRole::end_entity, key.public_key(), {roa.resources()});
    own.object = directory / "a.roa";
    Bytes bytes = Encoder{}.signed_object(roa, own, issuer, std::move(key));
    const std::size_t place = any_number() % bytes.size();
    bytes[place] ^= 0x10U;
    if (any_number() % 4 == 0) bytes.resize(place);
    bool valid = false;
    Problems{}.attempt({}, [&] {
      Findings findings;
      valid = decode_signed_object(bytes, findings).certificate.signature.made_by(Verifier{issuer.public_key()}) &&
              findings.all().empty();
    });
    RC_ASSERT(!valid);
  });
}

}  // namespace
}  // namespace press::test
