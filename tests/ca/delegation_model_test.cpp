#include "tests/ca/delegation_model.hpp"

#include <fmt/core.h>

#include "tests/kit/member.hpp"

namespace press::test {
namespace {

using ModelOutcome = DelegationModel::Outcome;

/// These counts show that the runs did not pass by doing nothing, or because the model would accept anything.
struct DelegationCoverage {
  std::size_t payloads = 0;
  std::size_t added_roas = 0;
  std::size_t rollover_steps = 0;
  std::size_t failed_calls = 0;
  std::size_t certain_successes = 0;
  std::size_t certain_refusals = 0;
  std::size_t uncertain = 0;
  std::set<ModelOutcome> outcomes;
};

ModelOutcome outcome_of_refusal(const Error& error) {
  const std::vector<std::tuple<ErrorKind, std::string_view, ModelOutcome>> refusals{
      {ErrorKind::refused, "has no key to roll", ModelOutcome::no_key},
      {ErrorKind::refused, "is still staging", ModelOutcome::still_staging},
      {ErrorKind::refused, "is in use already", ModelOutcome::in_use},
      {ErrorKind::not_due, "has no certificate from its parent yet", ModelOutcome::no_certificate},
      {ErrorKind::not_due, "is not all public", ModelOutcome::not_public}};
  for (const auto& [kind, words, outcome] : refusals) {
    if (error.kind() == kind && std::string_view{error.what()}.find(words) != std::string_view::npos) return outcome;
  }
  throw std::runtime_error{fmt::format("the model knows no such refusal: {}", error.what())};
}

/// This takes the product and the model through the same random changes, outages and lost replies.
class DelegationSimulation {
 public:
  DelegationSimulation(unsigned seed, DelegationCoverage& coverage) : random_(seed), coverage_(coverage) {
    network_.enrol_publisher(registry_, member_, "isp");
    network_.enrol_child(registry_, "rir", member_, "isp", "10.1.0.0/16");
  }

  void step() {
    const std::vector<std::function<void()>> actions{[&] { add_roa(); },
                                                     [&] { remove_roa(); },
                                                     [&] { roll(member_, "isp"); },
                                                     [&] { roll(member_, "isp"); },
                                                     [&] { roll(member_, "shop"); },
                                                     [&] { roll(registry_, "rir"); },
                                                     [&] { resize(); },
                                                     [&] { use_repository(); },
                                                     [&] { cut_off(network_.down); },
                                                     [&] { cut_off(network_.mute); },
                                                     [&] { network_.wait(13h); },
                                                     [&] { renew(); }};
    actions.at(pick(actions.size()))();
  }

  void check() {
    network_.down.clear();
    network_.mute.clear();
    model_.end_outage();
    settle_and_compare();
    // Half of the moves are left under way, for the next steps to disturb.
    if (model_.may_be_moving() && pick(2) == 0) complete_rollovers();
  }

 private:
  unsigned pick(std::size_t count) { return static_cast<unsigned>(random_() % count); }

  void settle_and_compare() {
    network_.settle();
    model_.call_parent();
    const std::vector<std::string> expected = model_.payloads();
    EXPECT_THAT(network_.payloads(), ::testing::UnorderedElementsAreArray(expected));
    EXPECT_THAT(member_.payloads(), ::testing::UnorderedElementsAreArray(expected));
    coverage_.payloads += expected.size();

    // Each key has one manifest. The CAs root and nir never roll.
    std::size_t manifests = 0;
    for (World* server : {&registry_, &host_}) {
      for (const auto& [path, content] : server->served()) manifests += path.ends_with(".mft") ? 1U : 0U;
    }
    EXPECT_GE(manifests, 2 + model_.key_count().first);
    EXPECT_LE(manifests, 2 + model_.key_count().second);
  }

  /// A move may have to wait for one rollover and then takes another, each with a day of staging.
  void complete_rollovers() {
    for (int day = 0; day < 4; ++day) {
      network_.wait(25h);
      settle_and_compare();
      for (const char* ca : {"isp", "shop"}) accept(member_.roll(ca, std::nullopt));
    }
    model_.complete_rollovers();
    settle_and_compare();
  }

  /// Only an outage excuses a problem.
  void accept(const ChangeReport& report) {
    const std::string problems = problems_of(report);
    if (problems.empty()) return;
    EXPECT_TRUE(model_.has_outage()) << problems;
    EXPECT_THAT(problems, ::testing::AnyOf(HasSubstr("cannot connect"), HasSubstr("the connection was reset")));
    ++coverage_.failed_calls;
  }

  /// This returns whether the command was carried out.
  bool attempt(const DelegationModel::Outcomes& predicted, const std::function<ChangeReport()>& command) {
    ModelOutcome outcome = ModelOutcome::done;
    std::string message = "it was carried out";
    try {
      accept(command());
    } catch (const Error& error) {
      outcome = outcome_of_refusal(error);
      message = error.what();
    }
    EXPECT_THAT(predicted, Contains(outcome)) << message;
    coverage_.outcomes.insert(outcome);
    if (predicted.size() > 1) {
      ++coverage_.uncertain;
    } else {
      ++(outcome == ModelOutcome::done ? coverage_.certain_successes : coverage_.certain_refusals);
    }
    return outcome == ModelOutcome::done;
  }

  void add_roa() {
    const unsigned quarter = pick(4);
    accept(member_.add_roas("isp", {DelegationModel::roa_in(quarter)}));
    model_.add(quarter);
    model_.perhaps_call_parent();
    ++coverage_.added_roas;
  }

  void remove_roa() {
    const unsigned quarter = pick(4);
    accept(member_.remove_roas("isp", {DelegationModel::roa_in(quarter)}));
    model_.remove(quarter);
    model_.perhaps_call_parent();
  }

  void roll(World& world, const std::string& ca) {
    using Step = DelegationModel::Step;
    constexpr std::array kSteps{
        std::pair{Step::start, RolloverStep::start}, std::pair{Step::activate_now, RolloverStep::activate_now},
        std::pair{Step::finish, RolloverStep::finish}, std::pair{Step::abort, RolloverStep::abort}};
    // Most steps come in their proper order, or few rollovers would get far.
    const auto& step = kSteps.at(pick(5) < 2 ? pick(kSteps.size()) : steps_in_order_[ca]++ % 3);
    bool changed = false;
    const auto command = [&] {
      ChangeReport report = world.roll(ca, step.second);
      changed = report.changed;
      return report;
    };
    if (!attempt(model_.outcomes_of(ca, step.first), command)) return;
    model_.roll(ca, step.first);
    if (changed) ++coverage_.rollover_steps;
  }

  void resize() {
    constexpr std::array kGrants{std::pair{"10.1.0.0/16", 0b1111U}, std::pair{"10.1.0.0/17", 0b0011U},
                                 std::pair{"10.1.128.0/17", 0b1100U}, std::pair{"", 0U}};
    const auto& [resources, quarters] = kGrants.at(pick(kGrants.size()));
    EXPECT_EQ(problems_of(Network::resize(registry_, "rir", "isp", resources)), "");
    model_.grant(quarters);
  }

  void use_repository() {
    const bool at_registry = pick(2) == 0;
    accept(network_.enrol_publisher(at_registry ? registry_ : host_, member_, "isp"));
    model_.use_repository(at_registry ? "rir" : "host");
    model_.perhaps_call_parent();
  }

  void cut_off(std::set<World*>& servers) {
    servers = {pick(2) == 0 ? &registry_ : &host_};
    model_.begin_outage();
  }

  void renew() {
    accept(Network::renew(member_));
    model_.call_parent();
  }

  std::mt19937 random_;
  DelegationCoverage& coverage_;
  std::map<std::string, std::size_t> steps_in_order_;
  DelegationModel model_;
  Network network_;
  World& registry_ = network_.add("rir", kRegistry);
  World& host_ = network_.add("host", "");
  World& member_ = network_.add("isp", kMember, Network::Publishing::elsewhere);
};

TEST(SlowDelegation, ComesToWhatIsIntendedAfterAnySequence) {
  DelegationCoverage coverage;
  for (unsigned seed = 1; seed <= 6 && !HasFailure(); ++seed) {
    DelegationSimulation simulation{seed, coverage};
    for (int step = 1; step <= 120 && !HasFailure(); ++step) {
      SCOPED_TRACE(fmt::format("seed {}, step {}", seed, step));
      ASSERT_NO_THROW(simulation.step());
      if (step % 6 == 0) simulation.check();
    }
  }
  EXPECT_GT(coverage.payloads, 300U);
  EXPECT_GT(coverage.added_roas, 50U);
  EXPECT_GT(coverage.rollover_steps, 60U);
  EXPECT_GT(coverage.failed_calls, 25U);
  EXPECT_GT(coverage.certain_successes, 100U);
  EXPECT_GT(coverage.certain_refusals, 12U);
  EXPECT_GT(coverage.certain_successes + coverage.certain_refusals, 2 * coverage.uncertain);
  // Those are success and all five refusals.
  EXPECT_EQ(coverage.outcomes.size(), 6U);
}

}  // namespace
}  // namespace press::test
