#include <atomic>

#include "ca/point_check.hpp"
#include "engine/health/status.hpp"
#include "engine/state/state_copies.hpp"
#include "objects/cms.hpp"
#include "objects/oids.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

class BrokenSigner final : public Signer {
 public:
  explicit BrokenSigner(const Signer& real) : real_(real) {}
  [[nodiscard]] const PublicKey& public_key() const override { return real_.public_key(); }
  [[nodiscard]] Bytes sign(ByteView message) const override {
    Bytes signature = real_.sign(message);
    signature.back() ^= 1U;
    return signature;
  }

 private:
  const Signer& real_;
};

/// One object on its way through the encoder. A fault changes any part of it.
struct Job {
  std::optional<IssuedContent> content;
  std::optional<Crl> crl;
  Certificate certificate;
  bool break_issuer_signature = false;
  bool break_own_signature = false;
  std::function<void(Bytes&)> garble;
};

enum class Target : std::uint8_t { roa, manifest, crl, certificate };

class FaultyEncoder final : public Encoder {
 public:
  Target target = Target::roa;
  std::function<void(Job&)> fault;

  [[nodiscard]] Bytes certificate(const Certificate& certificate, const Signer& issuer) const override {
    return encode(Target::certificate, {.certificate = certificate}, issuer,
                  [&](const Job& job, const Signer& signer) { return Encoder::certificate(job.certificate, signer); });
  }
  [[nodiscard]] Bytes crl(const Crl& crl, const Signer& issuer) const override {
    return encode(Target::crl, {.crl = crl}, issuer,
                  [&](const Job& job, const Signer& signer) { return Encoder::crl(must(job.crl), signer); });
  }
  [[nodiscard]] Bytes signed_object(const IssuedContent& content, const Certificate& certificate, const Signer& issuer,
                                    OneTimeKey key) const override {
    const Target kind = std::holds_alternative<Manifest>(content) ? Target::manifest : Target::roa;
    return encode(kind, {.content = content, .certificate = certificate}, issuer, [&](Job& job, const Signer& signer) {
      if (!job.break_own_signature)
        return Encoder::signed_object(must(job.content), job.certificate, signer, std::move(key));
      const SoftwareKey real = QuickKeys{}.ca_key();
      job.certificate.key = real.public_key();
      return Encoder::signed_object(must(job.content), job.certificate, signer,
                                    OneTimeKey{std::make_unique<BrokenSigner>(real)});
    });
  }

 private:
  Bytes encode(Target kind, Job job, const Signer& issuer,
               const std::function<Bytes(Job&, const Signer&)>& real) const {
    if (fault && kind == target) fault(job);
    Bytes bytes = job.break_issuer_signature ? real(job, BrokenSigner{issuer}) : real(job, issuer);
    if (job.garble) job.garble(bytes);
    return bytes;
  }
};

template <class Content>
Content& content_of(Job& job) {
  if (!job.content) throw std::logic_error("no content");
  return std::get<Content>(*job.content);
}

void edit_crl(Job& job, const std::function<void(Crl&)>& edit) {
  if (job.crl) edit(*job.crl);
}

struct Case {
  const char* name;
  Target target;
  std::function<void(Job&)> fault;
  const char* finding;
};

std::vector<Case> cases() {
  using enum Target;
  const RsyncUri elsewhere = RsyncUri::parse("rsync://rpki.example.net/repo/isp/other.cer");
  const char* const unasked = "does not say what was asked for";
  return {
      {"issuer's signature", roa, [](Job& job) { job.break_issuer_signature = true; },
       "issuer's signature on it is wrong (RFC 6487"},
      {"own signature", roa, [](Job& job) { job.break_own_signature = true; },
       "signature over its content is wrong (RFC 6488"},
      {"other AS", roa, [](Job& job) { content_of<Roa>(job).asn = Asn{666}; }, unasked},
      {"wider max length", roa, [](Job& job) { content_of<Roa>(job).prefixes[0].max_length = 32; }, unasked},
      {"uncovered prefix", roa, [](Job& job) { content_of<Roa>(job).prefixes[0] = {Prefix::parse("10.0.0.0/8"), 8}; },
       "does not cover"},
      {"repeated prefix", roa,
       [](Job& job) {
         auto& all = content_of<Roa>(job).prefixes;
         all.push_back(all[0]);
       },
       "RFC 9582 section 4.3.3"},
      {"overclaim", roa, [](Job& job) { job.certificate.resources = {ResourceSet::parse("0.0.0.0/0")}; },
       "RFC 6487 section 7.1"},
      {"AIA", roa, [=](Job& job) { job.certificate.issuer_certificate = elsewhere; }, "RFC 6487 section 4.8.7"},
      {"CRLDP", roa, [=](Job& job) { job.certificate.crl = elsewhere; }, "RFC 6487 section 4.8.6"},
      {"SIA", roa, [=](Job& job) { job.certificate.object = elsewhere; }, "RFC 6487 section 4.8.8.2"},
      {"expired", roa, [](Job& job) { job.certificate.validity.end = job.certificate.validity.start + 1s; },
       "expired at"},
      {"post-dated", roa, [](Job& job) { job.certificate.validity.start += 1h; }, "not valid before"},
      {"serial", roa, [](Job& job) { job.certificate.serial = Serial{}; }, "RFC 6487 section 4.2"},
      {"cut off", roa, [](Job& job) { job.garble = [](Bytes& bytes) { bytes.pop_back(); }; }, "malformed"},
      {"oversized", roa, [](Job& job) { job.garble = [](Bytes& bytes) { bytes.resize(8'000'001); }; }, "8,000,000"},
      {"BER", roa,
       [](Job& job) {
         job.garble = [](Bytes& bytes) {
           bytes.erase(bytes.begin() + 1, bytes.begin() + 3);
           bytes[1] = 0x80;
           bytes.resize(bytes.size() + 2);
         };
       },
       "BER"},
      {"CA signature", certificate, [](Job& job) { job.break_issuer_signature = true; }, "signature on it is wrong"},
      {"CA overclaim", certificate, [](Job& job) { job.certificate.resources = {ResourceSet::parse("::/0")}; },
       "RFC 6487 section 7.1"},
      {"CA without SIA", certificate, [](Job& job) { job.certificate.publication_point.reset(); },
       "RFC 6487 section 4.8.8"},
      {"CRL signature", crl, [](Job& job) { job.break_issuer_signature = true; }, "signature on it is wrong"},
      {"CRL entries", crl, [](Job& job) { edit_crl(job, [](Crl& it) { it.entries.clear(); }); }, unasked},
      {"CRL number", crl, [](Job& job) { edit_crl(job, [](Crl& it) { it.number = ListNumber{1}; }); }, unasked},
      {"manifest entry", manifest, [](Job& job) { content_of<Manifest>(job).entries.pop_back(); }, unasked},
      {"manifest hash", manifest, [](Job& job) { content_of<Manifest>(job).entries[0].hash[0] ^= 1U; }, unasked},
      {"manifest number", manifest, [](Job& job) { content_of<Manifest>(job).number = ListNumber{1}; }, unasked},
      {"manifest time", manifest, [](Job& job) { content_of<Manifest>(job).validity.start -= 1s; },
       "RFC 9286 section 5.1"},
  };
}

struct Injecting : ::testing::Test {
  Injecting() { world.apply(kThreeLevels); }

  Database& database() { return world.database(); }
  std::string try_change() { return problems_of(world.add_roas("isp", {"10.1.1.0/24 => AS1"})); }

  FaultyEncoder encoder;
  World world{{}, &encoder};
};

TEST_F(Injecting, NoFaultOfSignerOrEncoderGetsOut) {
  const auto before = world.served();
  for (const Case& it : cases()) {
    SCOPED_TRACE(it.name);
    encoder.target = it.target;
    encoder.fault = it.fault;
    const std::string problems = it.target == Target::certificate
                                     ? problems_of(world.apply(replace_all(kThreeLevels, "/20,", "/19,")))
                                     : try_change();
    EXPECT_THAT(problems, AllOf(HasSubstr(it.finding), HasSubstr("rsync://rpki.example.net/repo/isp/")));
    ASSERT_EQ(world.served(), before);
  }
  encoder.fault = nullptr;
  EXPECT_EQ(try_change(), "");
  EXPECT_EQ(world.payloads().size(), 4);
}

TEST_F(Injecting, LastGoodObjectsStillGetFreshManifestsAndOtherCasGoOn) {
  encoder.fault = [](Job& job) { job.break_issuer_signature = content_of<Roa>(job).asn == Asn{1}; };
  world.wait(days{3});
  const ChangeReport report =
      world.apply(replace_all(replace_all(kThreeLevels, "=> AS64500]", "=> AS1]"), "=> AS64501]", "=> AS2]"));
  EXPECT_EQ(report.problems.size(), 1);
  EXPECT_THAT(world.payloads(),
              ElementsAre("10.0.0.0/16 => AS64496", "10.1.0.0/17 => AS64500", "10.1.128.0/24 => AS2"));
}

TEST_F(Injecting, AParentsShrinkWaitsForItsChild) {
  encoder.target = Target::certificate;
  encoder.fault = [&, shop = world.key_of("shop").id()](Job& job) {
    job.break_issuer_signature = job.certificate.key.id() == shop;
  };
  const auto before = world.served();
  EXPECT_THAT(problems_of(world.apply(replace_all(kThreeLevels, "[10.0.0.0/8,", "[10.0.0.0-10.1.128.255,"))),
              AllOf(HasSubstr("change to isp is held back"), HasSubstr("change to root is held back")));
  EXPECT_EQ(world.served(), before);
}

TEST_F(Injecting, ATransferIsNotLeftHalfDone) {
  encoder.fault = [](Job& job) { job.break_issuer_signature = true; };
  const std::string moved = replace_all(replace_all(kThreeLevels, ", roas: [10.1.128.0/24 => AS64501]", ""),
                                        "=> AS64496]", "=> AS64496, 10.1.128.0/24 => AS64501]");
  EXPECT_THAT(problems_of(world.apply(moved)), HasSubstr("change to shop is held back"));
  EXPECT_EQ(world.payloads().size(), 3);
}

// Damaged rows are put back from their copies, so the tests below have the damage copied too.

TEST_F(Injecting, ManifestsAreHeldAgainstTheDirectory) {
  const std::string roa = world.served_paths("isp/", ".roa").at(0);
  for (const auto& [damage, finding] :
       {std::pair{"UPDATE objects SET hash = (SELECT hash FROM products WHERE ca = 'shop') WHERE path = ?",
                  "RFC 9286 section 6.5"},
        {"DELETE FROM objects WHERE path = ?", "RFC 9286 section 6.4"},
        {"INSERT INTO objects (path, born, hash, modified, content) SELECT 'isp/stray.roa', born, hash, modified, "
         "content FROM objects WHERE path = ?",
         "on no manifest"},
        {"INSERT INTO revocations SELECT issuer_key, serial, not_before, not_after FROM products WHERE 'isp/' || name "
         "= ?",
         "but is revoked"},
        {"UPDATE ca_listings SET number = 0 WHERE ? <> ''", "not above its predecessor's"},
        {"UPDATE ca_listings SET this_update = 0 WHERE ? <> ''", "not after its predecessor's"},
        {"UPDATE ca_listings SET serial = (SELECT serial FROM products WHERE ca = 'shop') WHERE ? <> ''",
         "predecessor is not revoked"},
        {"DELETE FROM objects WHERE path LIKE 'root/%.cer' AND ? <> ''", "RFC 6487 section 4.8.7"}}) {
    const Transaction undone{database(), Transaction::Mode::write};
    database().execute(damage, {roa});
    copy_all_rows(database());
    EXPECT_THAT(try_change(), HasSubstr(finding));
  }
}

TEST_F(Injecting, OldObjectsAreNotVerifiedAgain) {
  // Reading this one would fail the check.
  database().execute("UPDATE objects SET content = hash WHERE path LIKE 'isp/%.roa'");
  EXPECT_EQ(try_change(), "");
}

TEST_F(Injecting, ADamagedIntentCostsNoManifestAndAParentsDamageIsItsOwn) {
  database().execute("UPDATE intents SET statement = 'garbage' WHERE ca = 'isp'");
  copy_all_rows(database());
  world.wait(days{280});
  EXPECT_THAT(problems_of(world.renew()), HasSubstr("stored state of isp"));
  EXPECT_EQ(world.payloads().size(), 3);
  database().execute("UPDATE products SET name = '' WHERE ca = 'isp'");
  copy_all_rows(database());
  EXPECT_THAT(problems_of(world.roll("shop", RolloverStep::start)),
              AllOf(HasSubstr("stored state of isp"), Not(HasSubstr("state of shop"))));
}

TEST_F(Injecting, AMissingKeyOrDamagedRowStopsOnlyItsCa) {
  database().execute("DELETE FROM private_keys WHERE key_id = ?", {world.key_of("root").id().hex()});
  database().execute("UPDATE cas SET entitlement = 'garbage' WHERE name = 'isp'");
  copy_all_rows(database());
  world.wait(17h);
  const ChangeReport report = world.renew();
  EXPECT_THAT(problems_of(report), AllOf(HasSubstr("root: the private key"), HasSubstr("stored state of isp")));
  EXPECT_EQ(report.manifests, 1);
  EXPECT_EQ(world.manifest_of(world.key_of("shop")).number, ListNumber{2});
}

}  // namespace
}  // namespace press::test
