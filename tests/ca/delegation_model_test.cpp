#include <fmt/core.h>

#include "tests/kit/member.hpp"

namespace press::test {
namespace {

/// Random changes, outages and lost replies. Whenever all is up and has settled, validators get what is intended.
class DelegationModel {
 public:
  explicit DelegationModel(unsigned seed) : random_(seed) {
    network_.enrol_publisher(registry_, member_, "isp");
    network_.enrol_child(registry_, "rir", member_, "isp", "10.1.0.0/16");
  }

  void step() {
    try {
      act(random_() % 11);
    } catch (const Error& error) {
      ASSERT_NE(error.kind(), ErrorKind::failed) << error.what();
    }
  }

  void check() {
    network_.down.clear();
    network_.mute.clear();
    network_.settle();
    std::vector<std::string> expected;
    for (const char* ca : {"isp", "shop"}) {
      for (const auto& [intent, origin] : member_.instance().cas().intents(named(ca))) {
        if (granted_.contains(resources_of(intent))) expected.push_back(to_string(intent));
      }
    }
    EXPECT_THAT(network_.payloads(), ::testing::UnorderedElementsAreArray(expected));
    EXPECT_EQ(member_.payloads().size(), expected.size());
  }

 private:
  void act(std::uint64_t choice) {
    constexpr std::array kSteps{RolloverStep::start, RolloverStep::activate_now, RolloverStep::finish,
                                RolloverStep::abort};
    World& server = random_() % 2 == 0 ? registry_ : host_;
    const std::string roa = fmt::format("10.1.{}.0/24 => 9", random_() % 4 * 64);
    const std::vector<std::function<void()>> actions{
        [&] { member_.add_roas("isp", {roa}); },
        [&] { member_.remove_roas("isp", {roa}); },
        [&] { member_.roll("isp", kSteps.at(random_() % 4)); },
        [&] { member_.roll("shop", kSteps.at(random_() % 4)); },
        [&] { registry_.roll("rir", kSteps.at(random_() % 4)); },
        [&] {
          granted_ =
              ResourceSet::parse(std::array{"10.1.0.0/16", "10.1.0.0/17", "10.1.128.0/17", ""}.at(random_() % 4));
          Network::resize(registry_, "rir", "isp", granted_.to_string());
        },
        [&] { network_.enrol_publisher(server, member_, "isp"); },
        [&] { network_.down = {&server}; },
        [&] { network_.mute = {&server}; },
        [&] { network_.wait(13h); },
        [&] { Network::renew(member_); }};
    actions.at(choice)();
  }

  std::mt19937 random_;
  Network network_;
  World& registry_ = network_.add("rir", kRegistry);
  World& host_ = network_.add("host", "");
  World& member_ = network_.add("isp", kMember, Network::Publishing::elsewhere);
  ResourceSet granted_ = ResourceSet::parse("10.1.0.0/16");
};

TEST(SlowDelegation, ComesToWhatIsIntendedAfterAnySequence) {
  for (unsigned seed = 1; seed <= 4 && !HasFailure(); ++seed) {
    DelegationModel model{seed};
    for (int step = 1; step <= 60 && !HasFailure(); ++step) {
      SCOPED_TRACE(fmt::format("seed {}, step {}", seed, step));
      model.step();
      if (step % 6 == 0) model.check();
    }
  }
}

}  // namespace
}  // namespace press::test
