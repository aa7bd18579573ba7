#pragma once

#include <algorithm>
#include <map>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "engine/operations/repository_operations.hpp"

namespace press::test {

/// This predicts what validators get from a member under a remote parent, and which commands are refused. It follows
/// the manual and uses none of the product's code. A lost message leaves open how far the member has come, so the
/// model keeps every state that is still possible.
class DelegationModel {
 public:
  /// Bit n stands for the nth /18 of 10.1.0.0/16.
  using Quarters = unsigned;
  static constexpr Quarters kWhole = 0b1111;

  enum class Step : unsigned char { start, activate_now, finish, abort };
  enum class Outcome : unsigned char { done, no_key, no_certificate, still_staging, in_use, not_public };
  using Outcomes = std::set<Outcome>;

  static std::string roa_in(unsigned quarter) { return "10.1." + std::to_string(quarter * 64) + ".0/24 => AS9"; }

  [[nodiscard]] std::vector<std::string> payloads() const {
    std::vector<std::string> payloads;
    for (const auto& [roa, needed] : roas_) {
      if ((granted_ & needed) == needed) payloads.push_back(roa);
    }
    return payloads;
  }

  /// These are the fewest and the most keys that the CAs which roll can have, once all have settled.
  [[nodiscard]] std::pair<std::size_t, std::size_t> key_count() const {
    std::pair<std::size_t, std::size_t> count;
    for (const auto& [ca, phases] : phases_) {
      count.first += keys_in(*phases.begin());
      count.second += keys_in(*phases.rbegin());
    }
    return count;
  }

  [[nodiscard]] bool has_outage() const { return has_outage_; }
  [[nodiscard]] bool may_be_moving() const { return may_be_moving_; }

  [[nodiscard]] Outcomes outcomes_of(const std::string& ca, Step step) const {
    Outcomes outcomes;
    for (const Phase phase : phases_.at(ca)) {
      const auto [outcome, next] = take(ca, phase, step);
      outcomes.insert(outcome);
      const bool needs_repository = next != phase && (step == Step::activate_now || step == Step::finish);
      if (needs_repository && ca != "rir" && (has_outage_ || may_be_moving_)) outcomes.insert(Outcome::not_public);
    }
    return outcomes;
  }

  /// A CA under a remote parent takes any ROA, which is dormant while the CA lacks the prefix.
  void add(unsigned quarter) { roas_.emplace(roa_in(quarter), 1U << quarter); }
  void remove(unsigned quarter) { roas_.erase(roa_in(quarter)); }
  void grant(Quarters quarters) {
    granted_ = quarters;
    if (quarters == 0) may_have_lost_certificates_ = true;
  }
  void begin_outage() { has_outage_ = true; }
  void end_outage() { has_outage_ = false; }

  /// This notes a step that was not refused.
  void roll(const std::string& ca, Step step) {
    std::set<Phase> after;
    bool needs_parent = true;
    for (const Phase phase : phases_.at(ca)) {
      const auto [outcome, next] = take(ca, phase, step);
      if (outcome != Outcome::done) continue;
      after.insert(next);
      if (next == phase || (next != Phase::awaits_certificate && next != Phase::awaits_revocation))
        needs_parent = false;
    }
    phases_[ca] = after;
    if (ca != "rir") hear_parent(needs_parent && !has_outage_);
    // Aborting a move also gives up the new repository.
    if (step == Step::abort && may_be_moving_) repository_.clear();
  }

  void use_repository(const std::string& name) {
    if (std::exchange(repository_, name) != name) may_be_moving_ = true;
  }

  void complete_rollovers() {
    may_be_moving_ = false;
    for (const char* ca : {"isp", "shop"}) {
      // A rollover stands still while its class is suspended.
      std::erase_if(phases_.at(ca), [](Phase phase) { return keys_in(phase) > 0; });
      phases_.at(ca).insert(Phase::active);
    }
    call_parent();
  }

  /// The member has called its parent, which is sure to have answered unless there is an outage.
  void call_parent() { hear_parent(!has_outage_); }
  /// The member has done something that may have led to such a call.
  void perhaps_call_parent() { hear_parent(false); }

 private:
  /// The order is that of the number of keys that publish. Only a CA under a remote parent waits for a certificate or a
  /// revocation.
  enum class Phase : unsigned char {
    uncertified,
    suspended_staging,
    suspended_retiring,
    active,
    awaits_certificate,
    staging,
    retiring,
    awaits_revocation
  };

  static std::size_t keys_in(Phase phase) {
    if (phase < Phase::active) return 0;
    return phase == Phase::active ? 1 : 2;
  }

  static std::pair<Outcome, Phase> take(const std::string& ca, Phase phase, Step step) {
    const Phase started = ca == "isp" ? Phase::awaits_certificate : Phase::staging;
    const Phase ended = ca == "isp" ? Phase::awaits_revocation : Phase::active;
    const std::map<std::pair<Phase, Step>, std::pair<Outcome, Phase>> rules{
        {{Phase::uncertified, Step::start}, {Outcome::no_key, phase}},
        {{Phase::suspended_staging, Step::start}, {Outcome::no_key, phase}},
        {{Phase::suspended_staging, Step::abort}, {Outcome::done, Phase::uncertified}},
        {{Phase::suspended_retiring, Step::start}, {Outcome::no_key, phase}},
        {{Phase::active, Step::start}, {Outcome::done, started}},
        {{Phase::awaits_certificate, Step::activate_now}, {Outcome::no_certificate, phase}},
        {{Phase::awaits_certificate, Step::finish}, {Outcome::still_staging, phase}},
        {{Phase::awaits_certificate, Step::abort}, {Outcome::done, ended}},
        {{Phase::staging, Step::activate_now}, {Outcome::done, Phase::retiring}},
        {{Phase::staging, Step::finish}, {Outcome::still_staging, phase}},
        {{Phase::staging, Step::abort}, {Outcome::done, ended}},
        {{Phase::retiring, Step::finish}, {Outcome::done, ended}},
        {{Phase::retiring, Step::abort}, {Outcome::in_use, phase}}};
    const auto rule = rules.find({phase, step});
    // Any other step has been taken already, and repeating it is harmless.
    return rule != rules.end() ? rule->second : std::pair{Outcome::done, phase};
  }

  static Phase once_answered(Phase phase) {
    if (phase == Phase::awaits_certificate || phase == Phase::suspended_staging) return Phase::staging;
    if (phase == Phase::suspended_retiring) return Phase::retiring;
    return phase == Phase::uncertified || phase == Phase::awaits_revocation ? Phase::active : phase;
  }

  static Phase once_suspended(Phase phase) {
    if (phase == Phase::staging || phase == Phase::suspended_staging) return Phase::suspended_staging;
    return phase == Phase::retiring || phase == Phase::suspended_retiring ? Phase::suspended_retiring
                                                                          : Phase::uncertified;
  }

  void hear_parent(bool surely) {
    for (const auto& [ca, wanted] : std::map<std::string, Quarters>{{"isp", kWhole}, {"shop", 0b0001}}) {
      std::set<Phase>& phases = phases_.at(ca);
      // A move is a rollover that takes its own steps.
      if (may_be_moving_) phases.insert({Phase::active, Phase::staging, Phase::retiring});
      if (may_be_moving_ && ca == "isp") phases.insert({Phase::awaits_certificate, Phase::awaits_revocation});
      std::set<Phase> after = surely ? std::set<Phase>{} : phases;
      for (const Phase phase : phases)
        after.insert((granted_ & wanted) != 0 ? once_answered(phase) : once_suspended(phase));
      // A retiring key whose certificate the parent has revoked is not asked for again, which ends its rollover.
      if (ca == "isp" && may_have_lost_certificates_ && after.contains(Phase::retiring)) after.insert(Phase::active);
      phases = after;
    }
    if (surely) may_have_lost_certificates_ = false;
  }

  /// Each ROA has the quarters that it needs. The member also declares one for 10.129.0.0/16, which it never holds.
  std::map<std::string, Quarters> roas_{{"10.1.0.0/16 => AS1", kWhole}, {"10.1.5.0/24 => AS3", 0b0001}};
  Quarters granted_ = kWhole;
  std::map<std::string, std::set<Phase>> phases_{
      {"rir", {Phase::active}}, {"isp", {Phase::active}}, {"shop", {Phase::active}}};
  /// This is empty when it is not known.
  std::string repository_ = "rir";
  bool may_be_moving_ = false;
  bool may_have_lost_certificates_ = false;
  bool has_outage_ = false;
};

}  // namespace press::test
