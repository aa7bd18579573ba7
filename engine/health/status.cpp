#include "engine/health/status.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_survey.hpp"
#include "engine/health/ca_review.hpp"
#include "engine/health/clock_status.hpp"
#include "engine/health/crl_health.hpp"
#include "engine/health/damage_status.hpp"
#include "engine/health/failed_work.hpp"
#include "engine/health/hsm_inventory.hpp"
#include "engine/health/key_problems.hpp"
#include "engine/health/limit_review.hpp"
#include "engine/health/outside_problems.hpp"
#include "engine/health/problem_effects.hpp"
#include "engine/health/service_review.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

CaStatus status_of_ca(Instance& instance, Ca ca, const Chain& chain) {
  std::optional<Expiry> expiry = chain.first_expiry;
  if (const auto& end = ca.tally.expires_at; end && (!expiry || *end < expiry->at))
    expiry = Expiry{*end, "objects of " + ca.name.str()};
  const auto step = next_step(ca, instance.settings().timing);
  return {std::move(ca), std::move(expiry), step};
}

Problem unreadable_ca(const CaName& name, const Error& error) {
  return {ProblemCode{"state_damaged"},
          fmt::format("the stored state of {} cannot be read: {}", name.str(), error.problems().front().cause),
          "run " + the_operation("audit", "--repair") + ", which says if it needs a backup",
          {name.str()}};
}

/// Says whether a reading is of the whole instance, or only of what affects the CAs that are chosen.
enum class Extent : std::uint8_t { instance, chosen_cas };

class StatusReader {
 public:
  StatusReader(Instance& instance, Extent extent)
      : instance_(instance), extent_(extent), chain_reader_(instance), status_{.now = instance.now()} {}

  void read(const std::function<std::vector<CaName>()>& choose) {
    attempt([&] {
      instance_.repository().verify_ownership();
      status_.position = instance_.repository().position();
      check_outputs();
    });
    if (extent_ == Extent::instance) attempt([&] { add(hsm_problems(take_hsm_inventory(instance_))); });
    attempt([&] { add(clock_problems(instance_)); });
    add(damage_problems(instance_));
    {
      const Snapshot snapshot{instance_};
      add_cas(choose());
      add_peers();
      add_payloads();
      add_recorded_problems();
      if (status_.problems.empty() && payload_problems_.empty() && instance_.is_blank())
        problem(ProblemCode{"no_cas"}, "there are no CAs", "declare them, and run " + the_operation("apply"));
      if (extent_ == Extent::instance) status_.valid_until = instance_.cas().survey().first_expiry();
    }
    if (extent_ == Extent::chosen_cas) add_hsms_of_chains();
    attempt([&] { add(review_services(instance_)); });
  }

  /// Files each problem as an error or as a warning.
  void add(std::vector<Problem> problems) {
    for (Problem& problem : problems)
      (problem.severity == Severity::error ? status_.problems : status_.peers.warnings).push_back(std::move(problem));
  }

  /// Turns what was found into the outcome. A tenant is told of it in words of its own.
  Status conclude(const Principal* tenant = nullptr) && {
    if (extent_ == Extent::chosen_cas) {
      keep_relevant(status_.problems, nullptr);
      keep_relevant(status_.peers.warnings, nullptr);
    }
    judge_cas();
    add(std::move(payload_problems_));
    status_.is_valid = std::ranges::none_of(status_.problems, harms_payloads) &&
                       status_.valid_until.value_or(Time::max()) >= status_.now;
    if (!status_.is_valid) status_.valid_until.reset();
    if (tenant != nullptr) {
      keep_relevant(status_.problems, tenant);
      keep_relevant(status_.peers.warnings, tenant);
      status_.peers = {.warnings = std::move(status_.peers.warnings)};
    }
    return std::move(status_);
  }

 private:
  /// Each of these is a cheap read of what other work has recorded. A problem reaches the tenants by its subject.
  void add_recorded_problems() {
    add(failed_work_problems(instance_));
    add(outside_problems(instance_));
    add(crl_problems(instance_));
    attempt([&] { add(limit_problems(instance_)); });
    if (extent_ == Extent::instance) attempt([&] { add(child_limit_warnings(instance_)); });
    add(key_problems(instance_));
  }

  template <class Step>
  void attempt(Step step) {
    try {
      step();
    } catch (const Error& error) {
      status_.problems.push_back(error.problems().front());
    }
  }

  void add_cas(const std::vector<CaName>& names) {
    for (const CaName& name : names) {
      Chain& chain = chains_[name];
      try {
        Ca ca = instance_.cas().get(name);
        chain = chain_reader_.chain_of(ca);
        add(review_point(instance_, ca, chain_reader_));
        std::ranges::move(review_objects(ca, status_.now), std::back_inserter(payload_problems_));
        status_.cas.push_back(status_of_ca(instance_, std::move(ca), chain));
      } catch (const Error& error) {
        add({unreadable_ca(name, error)});
      }
    }
    if (extent_ == Extent::chosen_cas) add_cas_above();
  }

  void add_cas_above() {
    for (const auto& [name, chain] : chains_) {
      selection_.cas.insert(name.str());
      selection_.cas.insert(chain.above.begin(), chain.above.end());
      selection_.repositories.insert(chain.repositories.begin(), chain.repositories.end());
    }
    for (const std::string& each : selection_.cas) {
      const CaName name = CaName::parse(each);
      try {
        auto ca = chains_.contains(name) ? std::nullopt : instance_.cas().find(name);
        if (ca) add(review_point(instance_, cas_above_.emplace_back(std::move(*ca)), chain_reader_));
      } catch (const Error& error) {
        add({unreadable_ca(name, error)});
      }
    }
  }

  void add_peers() {
    try {
      PeerOverview peers =
          read_peer_overview(instance_, extent_ == Extent::instance ? nullptr : &selection_, status_.problems);
      std::ranges::move(status_.peers.warnings, std::back_inserter(peers.warnings));
      status_.peers = std::move(peers);
    } catch (const Error& error) {
      problem(ProblemCode{"state_damaged"},
              "the stored state of a peer cannot be read: " + error.problems().front().cause, "restore a backup");
    }
  }

  void add_payloads() {
    for (Problem& problem : loss_problems(instance_)) {
      if (extent_ == Extent::instance || selection_.cas.contains(problem.about.ca))
        payload_problems_.push_back(std::move(problem));
    }
    std::map<std::string, std::int64_t> dormant;
    if (extent_ == Extent::instance) dormant = instance_.health().dormant_counts();
    for (const CaStatus& entry : status_.cas) {
      const Ca& ca = entry.ca;
      if (ca.tally.dormant > 0) dormant[ca.name.str()] = ca.tally.dormant;
      // That the CA has no certificate is reported already.
      if (ca.settings.kind == CaKind::remote && ca.held().empty()) dormant.erase(ca.name.str());
    }
    std::ranges::move(dormancy_warnings(instance_, std::move(dormant)), std::back_inserter(payload_problems_));
    if (extent_ == Extent::chosen_cas)
      std::erase_if(payload_problems_,
                    [&](const Problem& it) { return !chains_.contains(CaName::parse(it.about.ca)); });
  }

  void add_hsms_of_chains() {
    std::vector<const Ca*> cas;
    cas.reserve(status_.cas.size() + cas_above_.size());
    for (const CaStatus& entry : status_.cas) cas.push_back(&entry.ca);
    for (const Ca& ca : cas_above_) cas.push_back(&ca);
    attempt([&] {
      // The chosen CAs can still sign if one above them cannot. That becomes an error once its renewal is overdue.
      for (const Problem& found : hsm_problems_of(instance_, cas)) {
        const bool is_own =
            std::ranges::any_of(chains_, [&](const auto& it) { return it.first.str() == found.about.ca; });
        add({is_own ? found : found.with_severity(Severity::warning)});
      }
    });
  }

  /// Drops what affects none of the chosen CAs.
  void keep_relevant(std::vector<Problem>& problems, const Principal* tenant) const {
    std::vector<Problem> kept;
    std::set<std::pair<std::string_view, std::string>> told;
    for (Problem& problem : problems) {
      const auto affected =
          std::ranges::find_if(chains_, [&](const auto& entry) { return affects(problem, entry.first, entry.second); });
      if (affected == chains_.end()) continue;
      if (tenant != nullptr) problem = tenants_view(problem, *tenant, affected->first);
      if (told.emplace(problem.code.str(), problem.cause).second) kept.push_back(std::move(problem));
    }
    problems = std::move(kept);
  }

  void judge_cas() {
    std::multimap<std::string_view, const Problem*> harm_by_ca;
    for (const Problem& problem : status_.problems) {
      if (harms_payloads(problem)) harm_by_ca.emplace(problem.about.ca, &problem);
    }
    std::set<std::string_view> incomplete;
    for (const Problem& problem : payload_problems_) {
      if (harms_payloads(problem)) incomplete.insert(problem.about.ca);
    }
    for (CaStatus& entry : status_.cas) {
      const CaName& name = entry.ca.name;
      const Chain& chain = chains_.at(name);
      const auto is_harmed_by = [&](std::string_view subject) {
        const auto [first, last] = harm_by_ca.equal_range(subject);
        return std::any_of(first, last, [&](const auto& it) { return affects(*it.second, name, chain); });
      };
      const auto end = entry.first_expiry ? std::optional{entry.first_expiry->at} : std::nullopt;
      const bool is_valid = end.value_or(Time::max()) >= status_.now && !incomplete.contains(name.str()) &&
                            !is_harmed_by(name.str()) && !is_harmed_by("") &&
                            std::ranges::none_of(chain.above, is_harmed_by);
      entry.outcome = CaOutcome{is_valid, is_valid ? end : std::nullopt};
      if (end) status_.valid_until = std::min(status_.valid_until.value_or(*end), *end);
    }
  }

  /// Returns whether the daemon's batching allows the lag, or a write-out that is under way explains it.
  bool is_lag_excused(Sequence shown) {
    constexpr Seconds kLongestWriteOut = std::chrono::minutes{5};
    // On another machine, a write-out may be under way that we cannot see.
    const Seconds grace{instance_.is_shared() ? 10 : 0};
    const Time deadline = instance_.objects().deadline_after(shown).value_or(status_.now - grace) + grace;
    return status_.now < deadline ||
           (status_.now < deadline + kLongestWriteOut && instance_.repository().is_being_written());
  }

  void problem(ProblemCode code, std::string cause, Remedy remedy) {
    status_.problems.push_back({code, std::move(cause), std::move(remedy)});
  }

  void check_outputs() {
    const RepositoryPosition& position = status_.position;
    const auto check = [&](std::string_view output, const std::optional<Sequence>& shown) {
      if (shown.value_or(0) >= position.committed || is_lag_excused(shown.value_or(0))) return;
      problem(ProblemCode{"output_lags"},
              shown ? fmt::format("{} lags behind the database: it shows publication {} of {}", output, *shown,
                                  position.committed)
                    : fmt::format("{} lags behind the database: nothing is served", output),
              "run " + the_operation("renew") + ", which says what is in the way");
    };
    check("rsync", position.rsync);
    if (instance_.settings().repository.rrdp) check("RRDP", position.rrdp);
  }

  Instance& instance_;
  Extent extent_;
  ChainReader chain_reader_;
  Status status_;
  /// Each chosen CA has an entry, even if it cannot be read.
  std::map<CaName, Chain> chains_;
  /// Unless the whole instance is read, these are the chosen CAs with all that they depend on.
  PeerSelection selection_;
  std::vector<Ca> cas_above_;
  /// These are about a CA's own payloads, and so do not affect the CAs below it.
  std::vector<Problem> payload_problems_;
};

}  // namespace

Status read_status(Instance& instance, const std::optional<CaName>& only) {
  StatusReader reader{instance, only ? Extent::chosen_cas : Extent::instance};
  reader.read([&] { return only ? std::vector{instance.cas().get(*only).name} : instance.cas().names(); });
  Status status = std::move(reader).conclude();
  std::vector<const Ca*> cas;
  cas.reserve(status.cas.size());
  for (const CaStatus& entry : status.cas) cas.push_back(&entry.ca);
  try {
    std::ranges::move(misplaced_keys(instance, cas), std::back_inserter(status.peers.warnings));
    if (!only && !instance.is_shared() && instance.keys().latest_remnant())
      status.peers.warnings.push_back(key_remnants_warning());
  } catch (const Error& error) {
    status.problems.push_back(error.problems().front());
  }
  return status;
}

Status check_status(Instance& instance, std::int64_t look_ahead) {
  StatusReader reader{instance, Extent::instance};
  reader.read([&] {
    const Time now = instance.now();
    // After the clock has stepped back, any CA may have something that is not valid yet.
    if (instance.cas().latest_manifest_time().value_or(now) > now) return instance.cas().names();
    return instance.cas().survey().in_need_of_a_look(now, look_ahead);
  });
  return std::move(reader).conclude();
}

Status read_status_of(Instance& instance, const std::set<CaName>& names, const Principal* tenant,
                      std::vector<Problem> known) {
  StatusReader reader{instance, Extent::chosen_cas};
  reader.read([&] { return std::vector(names.begin(), names.end()); });
  reader.add(std::move(known));
  return std::move(reader).conclude(tenant);
}

Status read_ca_status(Instance& instance, const std::vector<CaName>& names) {
  const Snapshot snapshot{instance};
  Status status{.now = instance.now()};
  ChainReader chains{instance};
  for (const CaName& name : names) {
    try {
      Ca ca = instance.cas().get(name);
      const Chain chain = chains.chain_of(ca);
      status.cas.push_back(status_of_ca(instance, std::move(ca), chain));
    } catch (const Error& error) {
      status.problems.push_back(unreadable_ca(name, error));
    }
  }
  return status;
}

CaStatus read_one_ca_status(Instance& instance, const CaName& name) {
  Status status = read_ca_status(instance, {instance.cas().get(name).name});
  if (status.cas.empty()) throw Error{ErrorKind::failed, status.problems};
  return std::move(status.cas.front());
}

}  // namespace press
