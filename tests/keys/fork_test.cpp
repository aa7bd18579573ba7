#include <sched.h>

#include <thread>

#include "keys/key_pool.hpp"
#include "tests/keys/common_factors.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/support/child_process.hpp"

namespace press::test {
namespace {

constexpr std::size_t kModulusSize = 256;

std::string next_moduli(KeySource& source, int count) {
  std::string moduli;
  for (int i = 0; i < count; ++i) moduli += as_text(source.one_time_key().public_key().rsa_modulus());
  return moduli;
}

std::string next_moduli_in_a_child(KeySource& source, int count) {
  return ChildProcess{[&](const std::string&) { return next_moduli(source, count); }}.ask();
}

void wait_until_full(const KeyPool& pool) {
  for (int i = 0; i < 60'000 && pool.size() < pool.capacity(); ++i)
    std::this_thread::sleep_for(std::chrono::milliseconds{1});
  if (pool.size() < pool.capacity()) throw std::runtime_error{"the pool does not fill"};
}

TEST(SlowForks, ShareNoPrimeWithTheirParentOrGrandparent) {
  KeyGenerator generator{{}};
  std::size_t pairs = 0;
  // A search has a prime among its leftover candidates only now and then, so this takes many forks.
  for (int round = 0; round < 40; ++round) {
    std::string moduli = ChildProcess{[&](const std::string&) {
                           const std::string of_grandchild = next_moduli_in_a_child(generator, 1);
                           return of_grandchild + next_moduli(generator, 1);
                         }}.ask();
    moduli += next_moduli(generator, 1);
    ASSERT_EQ(moduli.size(), 3 * kModulusSize);
    pairs += pairs_with_a_common_factor(moduli);
  }
  EXPECT_EQ(pairs, 0U);
}

TEST(Forks, ShareNoPooledKey) {
  KeyPool pool{{}, 4};
  wait_until_full(pool);
  std::string moduli = next_moduli_in_a_child(pool, 4);
  moduli += next_moduli_in_a_child(pool, 4);
  moduli += next_moduli(pool, 4);
  ASSERT_EQ(moduli.size(), 12 * kModulusSize);
  EXPECT_EQ(pairs_with_a_common_factor(moduli), 0U);
}

TEST(Forks, FillAndDestroyAPoolWithoutItsParentsThread) {
  auto pool = std::make_unique<KeyPool>(KeyMethods{}, 2);
  wait_until_full(*pool);
  const auto use = [&](const std::string& how) {
    if (how == "refill") {
      std::ignore = next_moduli(*pool, 2);
      wait_until_full(*pool);
    }
    pool.reset();
    return "destroyed";
  };
  EXPECT_EQ(ChildProcess{use}.ask("refill"), "destroyed");
  EXPECT_EQ(ChildProcess{use}.ask("leave unused"), "destroyed");
}

/// This runs `action` as process 1 of a new namespace. It returns nothing if the machine allows none.
std::string as_process_one(const std::function<std::string()>& action) {
  return ChildProcess{[&](const std::string&) {
           if (::unshare(CLONE_NEWPID) != 0 && ::unshare(CLONE_NEWUSER | CLONE_NEWPID) != 0) return std::string{};
           return ChildProcess{[&](const std::string&) { return action(); }}.ask();
         }}
      .ask();
}

/// OpenSSL notices a fork only by the process ID, so here its generator would repeat itself too.
TEST(Forks, ShareNoPrimeWithAnAncestorOfTheSameProcessId) {
  if (as_process_one([] { return std::to_string(::getpid()); }) != "1") GTEST_SKIP() << "needs a PID namespace";
  for (const KeyMethod method : {KeyMethod::fast, KeyMethod::openssl}) {
    const std::string moduli = as_process_one([&] {
      KeyGenerator generator{{.one_time = method}};
      std::string all = next_moduli(generator, 1);
      all += as_process_one([&] { return next_moduli(generator, 2); });
      all += as_process_one([&] {
        KeyGenerator another{{.one_time = method}};
        return next_moduli(another, 2);
      });
      return all + next_moduli(generator, 2);
    });
    ASSERT_EQ(moduli.size(), 7 * kModulusSize);
    EXPECT_EQ(pairs_with_a_common_factor(moduli), 0U);
  }
}

}  // namespace
}  // namespace press::test
