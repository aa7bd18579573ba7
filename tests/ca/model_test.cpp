#include <fmt/core.h>

#include <bitset>
#include <random>

#include "publisher/object_store.hpp"
#include "support/text.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

constexpr std::size_t kBlocks = 8;
/// Bit n is 10.n.0.0/16.
using Blocks = std::bitset<kBlocks>;

/// What the operator has asked for, kept in the plainest way and without the product's code.
struct ModelCa {
  std::string name;
  int parent;
  Blocks entitled;
  bool grouped = false;
  std::map<std::string, std::size_t> roas;
};

class Simulation {
 public:
  explicit Simulation(std::uint32_t seed) : random_(seed) { apply(); }

  void step() {
    const std::size_t choice = pick(100);
    if (choice < 30) {
      change_roa();
    } else if (choice < 50) {
      resize();
    } else if (choice < 58) {
      transfer();
    } else if (choice < 60) {
      ModelCa& ca = cas_[pick(cas_.size())];
      ca.grouped = !ca.grouped;
      apply();
    } else if (choice < 80) {
      roll();
    } else {
      jump();
    }
    check();
  }

  [[nodiscard]] Time now() const { return world_.clock.now(); }
  [[nodiscard]] std::size_t payloads_seen() const { return payloads_seen_; }

 private:
  std::size_t pick(std::size_t count) { return random_() % count; }

  [[nodiscard]] Blocks held(int index) const {
    if (index < 0) return Blocks{}.set();
    const ModelCa& ca = cas_[static_cast<std::size_t>(index)];
    return ca.entitled & held(ca.parent);
  }

  static void expect_clean(const ChangeReport& report) { EXPECT_EQ(problems_of(report), ""); }

  void apply() {
    std::string text = "cas:\n";
    for (const ModelCa& ca : cas_) {
      std::vector<std::string> resources;
      if (ca.parent < 0) resources.emplace_back("AS1");
      for (std::size_t block = 0; block < kBlocks; ++block) {
        if (ca.entitled[block]) resources.push_back(fmt::format("10.{}.0.0/16", block));
      }
      text += fmt::format(
          "  {}: {{{}, group_roas: {}, resources: [{}]}}\n", ca.name,
          ca.parent < 0 ? "trust_anchor: true" : "parent: " + cas_[static_cast<std::size_t>(ca.parent)].name,
          ca.grouped, join(resources, ", "));
    }
    expect_clean(world_.apply(text));
  }

  void change_roa() {
    const std::size_t index = pick(cas_.size());
    ModelCa& ca = cas_[index];
    const std::size_t block = pick(kBlocks);
    const std::string roa =
        fmt::format("10.{}.0.0/16{} => AS{}", block, pick(2) == 0 ? "" : "-17", pick(2) + (index * 2));
    if (ca.roas.size() > 2 + pick(4)) {
      const auto gone = std::next(ca.roas.begin(), static_cast<std::ptrdiff_t>(pick(ca.roas.size())));
      expect_clean(world_.remove_roas(ca.name, {gone->first}));
      ca.roas.erase(gone);
    } else if (held(static_cast<int>(index))[block] || ca.roas.contains(roa)) {
      expect_clean(world_.add_roas(ca.name, {roa}));
      ca.roas.emplace(roa, block);
    } else {
      EXPECT_THAT(error_from([&] { world_.add_roas(ca.name, {roa}); }), HasSubstr("outside the resources"));
    }
  }

  void resize() {
    ModelCa& ca = cas_[pick(cas_.size())];
    if (pick(3) == 0) {
      ca.entitled &= Blocks{pick(8) == 0 ? 0 : random_() | random_()};
    } else {
      ca.entitled |= Blocks{random_() | random_()} & held(ca.parent);
    }
    apply();
  }

  void transfer() {
    ModelCa& from = cas_[1 + pick(cas_.size() - 1)];
    ModelCa& to = cas_[1 + pick(cas_.size() - 1)];
    const std::size_t block = pick(kBlocks);
    from.entitled.reset(block);
    if (held(to.parent)[block]) to.entitled.set(block);
    const Sequence before = world_.instance().objects().head();
    apply();
    EXPECT_LE(world_.instance().objects().head(), before + 1);
  }

  void roll() {
    const auto target = pick(6) == 0 ? std::nullopt : std::optional{named(cas_[1 + pick(cas_.size() - 1)].name)};
    const std::size_t step = pick(6);
    try {
      expect_clean(
          world_.run(roll_keys(target, step == 5 ? std::nullopt : std::optional{static_cast<RolloverStep>(step)})));
    } catch (const Error& error) {
      EXPECT_THAT(error.kind(), ::testing::AnyOf(ErrorKind::refused, ErrorKind::not_due)) << error.what();
    }
  }

  void jump() {
    const std::size_t kind = pick(100);
    if (kind < 10) {
      world_.wait(-Seconds{pick(5)});
    } else {
      world_.wait(kind < 97 ? Seconds{pick(200'000)} : days{30 + pick(60)});
    }
    expect_clean(world_.renew());
  }

  void check() {
    const Sequence head = world_.instance().objects().head();
    if (std::exchange(checked_, {head, now()}) == std::pair{head, now()}) return;
    std::vector<std::string> expected;
    for (std::size_t index = 0; index < cas_.size(); ++index) {
      for (const auto& [roa, block] : cas_[index].roas) {
        if (held(static_cast<int>(index))[block]) expected.push_back(roa);
      }
    }
    // The audit behind payloads() finds whatever is expired, overclaiming, unlisted or out of step with RRDP.
    EXPECT_THAT(world_.payloads(), ::testing::UnorderedElementsAreArray(expected));
    payloads_seen_ += expected.size();

    // No entry outlives its certificate by more than one CRL.
    Database& database = world_.database();
    std::map<std::string, std::pair<std::int64_t, Time>> manifests;
    for (Rows row = database.query("SELECT key_id, number, this_update FROM ca_listings"); row.next();) {
      const std::string key = row.string(0);
      manifests[key] = {row.integer(1), row.time(2)};
      if (!manifests_.contains(key) || manifests_[key] == manifests[key]) continue;
      EXPECT_EQ(manifests[key].first, manifests_[key].first + 1);
      EXPECT_GT(manifests[key].second, manifests_[key].second);
      EXPECT_EQ(database.query_integer("SELECT COUNT(*) FROM revocations WHERE key_id = ? AND expires_at < ?",
                                       {key, manifests_[key].second}),
                0);
    }
    manifests_ = std::move(manifests);
    const CaKey anchor = world_.key_of("root");
    EXPECT_EQ(database.query_integer("SELECT COUNT(*) FROM revocations WHERE key_id = ?", {anchor.id().hex()}),
              world_.crl_of(anchor).entries.size());
  }

  std::mt19937 random_;
  World world_{"rollover_every: 100d\nretention: {period: 10m}"};
  std::vector<ModelCa> cas_{
      {"root", -1, 0xff}, {"east", 0, 0x0f}, {"west", 0, 0xf0}, {"shop", 1, 0x03}, {"stall", 3, 0x01}};
  std::pair<Sequence, Time> checked_;
  std::map<std::string, std::pair<std::int64_t, Time>> manifests_;
  std::size_t payloads_seen_ = 0;
};

TEST(SlowModel, PayloadsEqualIntentThroughTwoYearsOfRandomOperations) {
  Simulation simulation{6481};
  const Time start = simulation.now();
  for (int step = 0; step < 2000 && !HasFailure(); ++step) {
    SCOPED_TRACE(step);
    simulation.step();
  }
  EXPECT_GT(simulation.now() - start, days{730});
  EXPECT_GT(simulation.payloads_seen(), 5000);
}

}  // namespace
}  // namespace press::test
