#include "keys/ifma_screen.hpp"

#include <gtest/gtest.h>

#include "keys/instruction_set.hpp"
#include "tests/keys/seeded_numbers.hpp"

namespace press::test {
namespace {

class IfmaScreen : public ::testing::Test {
 protected:
  void SetUp() override {
    if (best_instruction_set() != InstructionSet::avx512_ifma) GTEST_SKIP() << "this processor lacks AVX-512 IFMA";
  }

  static void expect_residues_of_openssl(const std::vector<Candidate>& numbers) {
    const BigContext context = secret_context();
    const BigNumber two = to_number({2});
    for (std::size_t start = 0; start < numbers.size(); start += CandidateBatch{}.size()) {
      CandidateBatch batch;
      for (std::size_t lane = 0; lane < batch.size(); ++lane) batch[lane] = numbers[(start + lane) % numbers.size()];
      const CandidateBatch residues = ifma_fermat_residues(batch);
      for (std::size_t lane = 0; lane < batch.size(); ++lane) {
        const BigNumber exponent = to_number(batch[lane]);
        const BigNumber power = secret_number();
        BN_sub_word(exponent.get(), 1);
        BN_mod_exp(power.get(), two.get(), exponent.get(), to_number(batch[lane]).get(), context.get());
        EXPECT_EQ(residues[lane], to_candidate(*power)) << start + lane;
      }
    }
  }

  /// A batch of composites, but for `number`.
  CandidateBatch batch_with(const Candidate& number, std::size_t lane) {
    CandidateBatch batch;
    for (Candidate& member : batch) {
      do {
        member = seeded.next();
      } while (BN_check_prime(to_number(member).get(), nullptr, nullptr) != 0);
    }
    batch.at(lane) = number;
    return batch;
  }

  SeededNumbers seeded;
};

TEST_F(IfmaScreen, AgreesWithOpenSslOnRandomNumbers) {
  std::vector<Candidate> numbers(128);
  for (Candidate& number : numbers) number = seeded.next();
  expect_residues_of_openssl(numbers);
}

TEST_F(IfmaScreen, AgreesWithOpenSslWhereCarriesTravelFar) {
  std::vector<Candidate> numbers(128);
  for (Candidate& number : numbers) number = seeded.next_with_runs();
  expect_residues_of_openssl(numbers);
}

TEST_F(IfmaScreen, AgreesWithOpenSslAtTheEdgesOfLimbsAndWords) {
  expect_residues_of_openssl(edge_numbers(52));
  expect_residues_of_openssl(edge_numbers(64));
}

TEST_F(IfmaScreen, PassesAPrimeInEachLaneAndNothingBesideIt) {
  // 2^1024 - 105 is the greatest prime of its size.
  Candidate greatest;
  greatest.fill(~std::uint64_t{0});
  greatest.front() -= 104;
  for (const Candidate& prime : {seeded.prime(1), seeded.prime(3), greatest}) {
    for (std::size_t lane = 0; lane < Survivors{}.size(); ++lane) {
      EXPECT_EQ(ifma_screen(batch_with(prime, lane)), Survivors{}.set(lane));
    }
  }
}

TEST_F(IfmaScreen, PassesAPseudoprimeToBaseTwo) {
  EXPECT_EQ(ifma_screen(batch_with(pseudoprime(), 2)), Survivors{}.set(2));
}

}  // namespace
}  // namespace press::test
