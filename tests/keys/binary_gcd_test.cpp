#include "keys/binary_gcd.hpp"

#include <gtest/gtest.h>

#include "tests/keys/seeded_numbers.hpp"

namespace press::test {
namespace {

void expect_gcd_of_openssl(const Candidate& odd_words, const Candidate& other_words) {
  const BigNumber odd = to_number(odd_words);
  const BigNumber other = to_number(other_words);
  const BinaryGcd found = binary_gcd(*odd, *other);
  const BigContext context = secret_context();
  const BigNumber divisor = secret_number();
  BN_gcd(divisor.get(), odd.get(), other.get(), context.get());
  EXPECT_EQ(to_candidate(*found.divisor), to_candidate(*divisor));
  const BigNumber product = secret_number();
  BN_mod_mul(product.get(), found.cofactor.get(), other.get(), odd.get(), context.get());
  BN_mod(divisor.get(), divisor.get(), odd.get(), context.get());
  EXPECT_EQ(to_candidate(*product), to_candidate(*divisor));
}

TEST(BinaryGcd, AgreesWithOpenSslOnRandomNumbers) {
  SeededNumbers seeded;
  for (std::uint64_t i = 0; i < 200; ++i) {
    const Candidate odd = i % 4 < 2 ? seeded.next() : seeded.next_with_runs();
    Candidate other = i % 3 == 0 ? seeded.next_with_runs() : seeded.next();
    other.front() ^= i & 1U;
    expect_gcd_of_openssl(odd, other);
  }
}

TEST(BinaryGcd, AgreesWithOpenSslOnEdgeValues) {
  const std::vector<Candidate> edges = edge_numbers(62);
  for (const Candidate& edge : edges) {
    for (const Candidate& other : {Candidate{0}, Candidate{1}, Candidate{2}, edges[0], edges[1], edge}) {
      expect_gcd_of_openssl(edge, other);
    }
    expect_gcd_of_openssl({1}, edge);
    expect_gcd_of_openssl({3}, edge);
  }
}

}  // namespace
}  // namespace press::test
