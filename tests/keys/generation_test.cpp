#include <botan/rsa.h>
#include <botan/system_rng.h>
#include <openssl/core_names.h>
#include <openssl/evp.h>

#include <set>

#include "keys/key_source.hpp"
#include "keys/prime_search.hpp"
#include "keys/verifier.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

using Key = Handle<EVP_PKEY, EVP_PKEY_free>;

BigNumber parameter(const Key& key, const char* name) {
  BIGNUM* number = nullptr;
  check_openssl(EVP_PKEY_get_bn_param(key.get(), name, &number), "read a parameter");
  return BigNumber{number};
}

Candidate to_candidate(const BIGNUM& number) {
  Candidate words{};
  BN_bn2lebinpad(&number, reinterpret_cast<unsigned char*>(words.data()), sizeof words);
  return words;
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
  EXPECT_FALSE(generated.public_key().id().name_starts_with_dash());
}

TEST(KeyGeneration, FastKeysPassTheFullChecksOfOpenSslAndBotan) {
  KeyGenerator generator{{.ca = KeyMethod::fast}};
  std::set<KeyId> seen;
  for (int i = 0; i < 12; ++i) {
    const SoftwareKey key = generator.ca_key();
    expect_sound(key);
    EXPECT_TRUE(seen.insert(key.public_key().id()).second);
  }
}

TEST(KeyGeneration, OpenSslKeysPassThemToo) {
  KeyGenerator generator{{.one_time = KeyMethod::openssl}};
  expect_sound(generator.ca_key());
  EXPECT_EQ(generator.one_time_key().public_key().kind(), PublicKey::Kind::rsa_2048);
}

TEST(KeyGeneration, AOneTimeKeySignsWhatBotanVerifies) {
  OneTimeKey key = KeyGenerator{{}}.one_time_key();
  const Verifier verifier{key.public_key()};
  const Bytes signature = std::move(key).sign(as_bytes("message"));
  EXPECT_TRUE(verifier.verify(as_bytes("message"), signature));
  EXPECT_FALSE(verifier.verify(as_bytes("massage"), signature));
}

TEST(KeyGeneration, RefusesPrimesThatAreTooClose) {
  const SmallPrimeSieve sieve;
  PrimeSearch search{sieve};
  const BigNumber p = search.next_prime();
  const BigNumber q{BN_dup(p.get())};
  BN_add_word(q.get(), 4);
  while (sieve.has_small_factor(to_candidate(*q)) || !search.accepts(*q)) BN_add_word(q.get(), 4);
  EXPECT_FALSE(SoftwareKey::from_primes(*p, *q));
}

TEST(PrimeSieve, AgreesWithDivision) {
  const SmallPrimeSieve sieve;
  const BigNumber number = secret_number();
  int passed = 0;
  for (int i = 0; i < 300; ++i) {
    // Seeded: the hashes of a counter.
    Bytes bytes;
    for (int part = 0; part < 4; ++part)
      std::ranges::copy(sha256(as_bytes(std::to_string((i * 4) + part))), std::back_inserter(bytes));
    bytes.back() |= 1U;
    BN_bin2bn(bytes.data(), static_cast<int>(bytes.size()), number.get());
    bool divisible = false;
    for (BN_ULONG divisor = 3; divisor < SmallPrimeSieve::kBound && !divisible; divisor += 2)
      divisible = BN_mod_word(number.get(), divisor) == 0;
    EXPECT_EQ(sieve.has_small_factor(to_candidate(*number)), divisible) << i;
    passed += divisible ? 0 : 1;
  }
  EXPECT_GT(passed, 10);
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
    EXPECT_FALSE(search.accepts(*product));
    ++found;
  }
  EXPECT_TRUE(search.accepts(*search.next_prime()));
}

}  // namespace
}  // namespace press::test
