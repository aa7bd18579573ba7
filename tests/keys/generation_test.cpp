#include <botan/rsa.h>
#include <botan/system_rng.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

#include <map>
#include <set>

#include "keys/key_source.hpp"
#include "keys/prime_search.hpp"
#include "keys/verifier.hpp"
#include "support/parallel.hpp"
#include "tests/keys/seeded_numbers.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

using Key = Handle<EVP_PKEY, EVP_PKEY_free>;

BigNumber parameter(const Key& key, const char* name) {
  BIGNUM* number = nullptr;
  check_openssl(EVP_PKEY_get_bn_param(key.get(), name, &number), "read a parameter");
  return BigNumber{number};
}

void expect_sound(const SoftwareKey& generated) {
  const Secret der = generated.to_der();
  const unsigned char* cursor = der.view().data();
  const Key key{d2i_PrivateKey(EVP_PKEY_RSA, nullptr, &cursor, static_cast<long>(der.view().size()))};
  const Handle<EVP_PKEY_CTX, EVP_PKEY_CTX_free> context{EVP_PKEY_CTX_new(key.get(), nullptr)};
  EXPECT_EQ(EVP_PKEY_check(context.get()), 1);
  Botan::System_RNG random;
  const Botan::RSA_PrivateKey second_opinion{Botan::AlgorithmIdentifier{},
                                             Botan::secure_vector<std::uint8_t>(der.view().begin(), der.view().end())};
  EXPECT_TRUE(second_opinion.check_key(random, true));

  EXPECT_EQ(BN_num_bits(parameter(key, OSSL_PKEY_PARAM_RSA_N).get()), 2048);
  EXPECT_EQ(BN_get_word(parameter(key, OSSL_PKEY_PARAM_RSA_E).get()), 65537);
  EXPECT_GT(BN_num_bits(parameter(key, OSSL_PKEY_PARAM_RSA_D).get()), 1024);
  const BigNumber distance = secret_number();
  BN_sub(distance.get(), parameter(key, OSSL_PKEY_PARAM_RSA_FACTOR1).get(),
         parameter(key, OSSL_PKEY_PARAM_RSA_FACTOR2).get());
  EXPECT_GT(BN_num_bits(distance.get()), 924);
}

TEST(KeyGeneration, FastKeysPassTheFullChecksOfOpenSslAndBotan) {
  KeyGenerator generator{{.ca = KeyMethod::fast}};
  std::set<KeyId> seen;
  for (int i = 0; i < 12; ++i) {
    const SoftwareKey key = generator.ca_key();
    expect_sound(key);
    EXPECT_FALSE(key.public_key().id().name_starts_with_dash());
    EXPECT_TRUE(seen.insert(key.public_key().id()).second);
  }
}

TEST(KeyGeneration, KeysThatShareASearchShareNoPrime) {
  KeyGenerator generator{{.ca = KeyMethod::fast}};
  std::vector<Candidate> primes(80);
  parallel_for(primes.size() / 2, [&](std::size_t index) {
    const Secret der = generator.ca_key().to_der();
    const unsigned char* cursor = der.view().data();
    const Key key{d2i_PrivateKey(EVP_PKEY_RSA, nullptr, &cursor, static_cast<long>(der.view().size()))};
    primes[2 * index] = to_candidate(*parameter(key, OSSL_PKEY_PARAM_RSA_FACTOR1));
    primes[(2 * index) + 1] = to_candidate(*parameter(key, OSSL_PKEY_PARAM_RSA_FACTOR2));
  });
  EXPECT_EQ(std::set(primes.begin(), primes.end()).size(), primes.size());
}

TEST(KeyGeneration, ASearchKeepsNoCopyOfItsPrime) {
  const SmallPrimeSieve sieve;
  PrimeSearch search{sieve};
  for (int i = 0; i < 20; ++i) {
    const Candidate prime = to_candidate(*search.next_prime());
    EXPECT_TRUE(std::ranges::search(std::as_bytes(std::span{&search, 1}), std::as_bytes(std::span{prime})).empty());
  }
}

TEST(KeyGeneration, OpenSslKeysPassThemToo) {
  KeyGenerator generator{{.one_time = KeyMethod::openssl}};
  const SoftwareKey key = generator.ca_key();
  expect_sound(key);
  EXPECT_FALSE(key.public_key().id().name_starts_with_dash());
  EXPECT_EQ(generator.one_time_key().public_key().kind(), PublicKey::Kind::rsa_2048);
}

TEST(KeyGeneration, AOneTimeKeySignsWhatBotanVerifies) {
  OneTimeKey key = KeyGenerator{{}}.one_time_key();
  const Verifier verifier{key.public_key()};
  const Bytes signature = std::move(key).sign(as_bytes("message"));
  EXPECT_TRUE(verifier.verify(as_bytes("message"), signature));
  EXPECT_FALSE(verifier.verify(as_bytes("massage"), signature));
  Bytes padded{0};
  padded.insert(padded.end(), signature.begin(), signature.end());
  EXPECT_FALSE(verifier.verify(as_bytes("message"), padded));
}

TEST(Verifying, BothLibrariesRefuseWhatWasAltered) {
  OneTimeKey key = KeyGenerator{{}}.one_time_key();
  const PublicKey own = key.public_key();
  const PublicKey other = KeyGenerator{{}}.one_time_key().public_key();
  Bytes even = to_bytes(own.rsa_modulus());
  even.back() ^= 1U;
  const ByteView message = as_bytes("message");
  const Bytes signature = std::move(key).sign(message);
  Bytes altered = signature;
  altered.back() ^= 1U;
  EXPECT_EQ(PublicKey::from_rsa_modulus(own.rsa_modulus()), own);

  for (const CheckedBy library : {CheckedBy::botan, CheckedBy::openssl}) {
    const Verifier verifier{own, library};
    EXPECT_TRUE(verifier.verify(message, signature));
    EXPECT_FALSE(verifier.verify(as_bytes("massage"), signature));
    for (const Bytes& wrong : {altered, Bytes{}, Bytes(256, 0), Bytes(256, 0xff), Bytes(257, 1)})
      EXPECT_FALSE(verifier.verify(message, wrong));
    for (const PublicKey& wrong : {other, PublicKey::from_rsa_modulus(even), PublicKey{}})
      EXPECT_FALSE(Verifier(wrong, library).verify(message, signature));
  }
}

bool passes_acceptance_rounds(const BIGNUM& number) {
  const BigContext context = secret_context();
  BigNumber copy = secret_number();
  BN_copy(copy.get(), &number);
  MillerRabinTest test{std::move(copy), *context};
  while (!test.failed() && !test.passed(PrimeSearch::kAcceptanceRounds))
    MillerRabinTest::run_round(test, test, *context);
  return !test.failed();
}

TEST(KeyGeneration, RefusesPrimesThatAreTooClose) {
  const SmallPrimeSieve sieve;
  PrimeSearch search{sieve};
  const BigNumber p = search.next_prime();
  const BigNumber q{BN_dup(p.get())};
  BN_add_word(q.get(), 4);
  while (sieve.has_small_factor(to_candidate(*q)) || !passes_acceptance_rounds(*q)) BN_add_word(q.get(), 4);
  EXPECT_FALSE(SoftwareKey::from_primes(*p, *q));
}

TEST(KeyGeneration, TakesPrimesThatAreOneModuloFour) {
  SeededNumbers numbers;
  const BigNumber p = to_number(numbers.prime(1));
  const BigNumber q = to_number(numbers.prime(1));
  expect_sound(must(SoftwareKey::from_primes(*p, *q)));
}

TEST(KeyGeneration, AScreenThatPassesEverythingYieldsNoBadKey) {
  const SmallPrimeSieve sieve;
  std::size_t screened = 0;
  PrimeSearch search{sieve, [&](const CandidateBatch& batch) {
                       screened += batch.size();
                       return Survivors{}.set();
                     }};
  for (int i = 0; i < 3; ++i) {
    const BigNumber p = search.next_prime();
    const BigNumber q = search.next_prime();
    expect_sound(must(SoftwareKey::from_primes(*p, *q)));
  }
  EXPECT_GT(screened, 6U);
}

TEST(KeyGeneration, UsesOnlyWhatTheScreenPasses) {
  const SmallPrimeSieve sieve{InstructionSet::portable};
  std::set<Candidate> passed;
  PrimeSearch search{sieve, [&](const CandidateBatch& batch) {
                       passed.insert(batch[5]);
                       return Survivors{}.set(5);
                     }};
  for (int i = 0; i < 3; ++i) EXPECT_EQ(passed.erase(to_candidate(*search.next_prime())), 1U);
}

/// The search draws from OpenSSL's generator, which takes no seed. The limits are so wide that a sound search fails
/// about once in 10^9 runs, while one that shuns a residue or strongly favours one still fails.
TEST(KeyGeneration, ResiduesOfPrimesAreUniform) {
  constexpr int kPrimes = 300;
  // Chi-squared limits for p - 2 degrees of freedom.
  const std::map<BN_ULONG, double> limits{{3, 44}, {5, 54}, {7, 60}, {11, 72}, {13, 78}};
  const SmallPrimeSieve sieve;
  PrimeSearch search{sieve};
  std::map<BN_ULONG, std::array<int, 13>> counts;
  for (int i = 0; i < kPrimes; ++i) {
    const BigNumber prime = search.next_prime();
    for (const auto& [modulus, limit] : limits) ++counts[modulus].at(BN_mod_word(prime.get(), modulus));
  }
  for (const auto& [modulus, limit] : limits) {
    const double expected = kPrimes / static_cast<double>(modulus - 1);
    double chi_squared = 0;
    for (BN_ULONG residue = 1; residue < modulus; ++residue) {
      const double excess = counts[modulus].at(residue) - expected;
      EXPECT_GT(counts[modulus].at(residue), 0) << residue << " modulo " << modulus;
      chi_squared += excess * excess / expected;
    }
    EXPECT_EQ(counts[modulus].front(), 0) << modulus;
    EXPECT_LT(chi_squared, limit) << modulus;
  }
}

TEST(PrimeAcceptance, CountsEachTestsOwnRoundsAndForgetsNoFailure) {
  SeededNumbers numbers;
  const BigContext context = secret_context();
  MillerRabinTest prime{to_number(numbers.prime(3)), *context};
  MillerRabinTest composite{to_number(pseudoprime()), *context};
  for (int round = 0; round < PrimeSearch::kAcceptanceRounds; ++round) {
    EXPECT_FALSE(prime.passed(PrimeSearch::kAcceptanceRounds));
    MillerRabinTest::run_round(prime, composite, *context);
    EXPECT_TRUE(composite.failed());
  }
  EXPECT_TRUE(prime.passed(5));
  EXPECT_FALSE(composite.passed(1));
}

TEST(PrimeAcceptance, RejectsAPseudoprimeToBaseTwo) {
  EXPECT_FALSE(passes_acceptance_rounds(*to_number(pseudoprime())));
}

TEST(PrimeAcceptance, RejectsAProductOfTwoLargePrimes) {
  const SmallPrimeSieve sieve;
  PrimeSearch search{sieve};
  const BigContext context = secret_context();
  const BigNumber p = secret_number();
  const BigNumber q = secret_number();
  const BigNumber product = secret_number();
  for (int found = 0; found < 3;) {
    BN_generate_prime_ex2(p.get(), 512, 0, nullptr, nullptr, nullptr, context.get());
    BN_generate_prime_ex2(q.get(), 512, 0, nullptr, nullptr, nullptr, context.get());
    BN_mul(product.get(), p.get(), q.get(), context.get());
    if (BN_mod_word(product.get(), 4) != 3) continue;
    EXPECT_FALSE(passes_acceptance_rounds(*product));
    ++found;
  }
  EXPECT_TRUE(passes_acceptance_rounds(*search.next_prime()));
}

}  // namespace
}  // namespace press::test
