#include "engine/change.hpp"

#include <algorithm>

#include "ca/issuance.hpp"
#include "ca/planner.hpp"
#include "engine/change_review.hpp"
#include "engine/stored_files.hpp"

namespace press {
namespace {

/// After this many conflicts the work is done under the write lock, so that no change can starve.
constexpr int kOptimisticAttempts = 2;

class Change {
 public:
  Change(Instance& instance, const Operation& operation, const ChangeOptions& options)
      : instance_(instance),
        operation_(operation),
        options_(options),
        stored_(instance),
        report_{.dry_run = options.dry_run} {}

  ChangeReport preview() && {
    const auto stand_in = [](const CaName& ca, const std::string& class_name) {
      return Issuance::stand_in(ca, class_name);
    };
    Planned planned = plan(stand_in);
    while (!planned.plan.failures.empty()) {
      hold(planned.plan.failures);
      planned = plan(stand_in);
    }
    summarise(planned);
    return std::move(report_);
  }

  ChangeReport carry_out() && {
    const Environment& environment = instance_.environment();
    KeyStore& keys = instance_.unlocked_keys();
    Issuance issuance{{keys, environment.key_source, environment.encoder, environment.progress}};
    for (int conflicts = 0;;) {
      std::optional<Transaction> exclusive;
      if (conflicts >= kOptimisticAttempts) exclusive.emplace(instance_.database(), Transaction::Mode::write);
      const Outcome outcome = attempt(issuance);
      if (outcome == Outcome::conflict) ++conflicts;
      if (outcome != Outcome::done) continue;
      if (exclusive) exclusive->commit();
      break;
    }
    keys.erase_remnants();
    return std::move(report_);
  }

 private:
  enum class Outcome : std::uint8_t { done, again, conflict };

  struct Planned {
    ChangeRequest request;
    Plan plan;
    Time now;
  };

  Planned plan(const std::function<PublicKey(const CaName&, const std::string&)>& new_key) {
    const Transaction snapshot{instance_.database(), Transaction::Mode::read};
    const Time now = instance_.now();
    const Settings& settings = instance_.settings();
    ChangeRequest request = operation_(instance_, now);
    const PlanContext context{settings.timing, settings.repository.rsync, instance_.repository().notification_uri(),
                              now, new_key};
    Plan made = make_plan(instance_.cas(), request.edits, holds_, context, request.problems);
    request.problems.throw_if_any();
    return {std::move(request), std::move(made), now};
  }

  Outcome attempt(Issuance& issuance) {
    Planned planned =
        plan([&](const CaName& ca, const std::string& class_name) { return issuance.key_for(ca, class_name); });
    Plan& made = planned.plan;
    if (auto objections = objections_to(made, planned.request); !objections.empty() && !options_.allow_withdrawals) {
      throw Error{ErrorKind::refused, std::move(objections)};
    }
    if (made.failures.empty() && issuance.make_keys()) return Outcome::again;

    PendingFiles files{stored_};
    if (made.failures.empty()) issuance.sign(made, files, planned.now);
    if (!made.failures.empty()) {
      // The check reads the store, so a change that got in first can look like a fault.
      if (!instance_.cas().is_current(made)) return Outcome::conflict;
      hold(made.failures);
      return Outcome::again;
    }
    // A manifest from the future would fail its whole publication point (RFC 9286 section 6.3).
    while (instance_.now() < made.not_before) instance_.environment().clock.sleep_for(std::chrono::milliseconds{50});
    if ((!made.changes.empty() || options_.restart) && !commit(made, files, issuance)) return Outcome::conflict;
    summarise(planned);
    return Outcome::done;
  }

  bool commit(const Plan& made, const PendingFiles& files, const Issuance& issuance) {
    Transaction transaction{instance_.database(), Transaction::Mode::write};
    if (!instance_.cas().is_current(made)) return false;
    instance_.cas().save(made);
    std::optional<Sequence> publication;
    if (options_.restart) {
      publication = instance_.repository().restart();
    } else if (!files.changes().empty()) {
      publication = instance_.repository().begin();
    }
    if (publication) stored_.store(files, *publication);

    KeyStore& keys = instance_.unlocked_keys();
    const Time now = instance_.now();
    for (const auto& [name, change] : made.changes) {
      for (const CaKey* key : change.after.keys()) {
        if (const SoftwareKey* fresh = issuance.new_key(key->id())) keys.add(*fresh);
      }
      for (const CaKey* key : change.destroyed_keys()) keys.destroy(key->id());
      instance_.history().record(change.events, options_.actor, now, publication);
    }
    transaction.commit();
    report_.publication = publication;
    return true;
  }

  /// A CA that fails again while its edits are held gets nothing at all.
  void hold(const std::vector<Failure>& failures) {
    const Holds before = holds_;
    std::set<CaName> reported;
    for (const Failure& failure : failures) {
      Hold& level = holds_.try_emplace(failure.ca, failure.hold).first->second;
      level = before.contains(failure.ca) ? Hold::everything : std::max(level, failure.hold);
      const bool is_news =
          std::ranges::find(report_.problems, failure.problem.cause, &Problem::cause) == report_.problems.end();
      const bool is_repeat = before.contains(failure.ca) && failure.kind == ErrorKind::refused;
      if (reported.insert(failure.ca).second && is_news && !is_repeat) report_.problems.push_back(failure.problem);
      if (failure.kind == ErrorKind::refused) report_.problem_kind = ErrorKind::refused;
    }
    if (holds_ == before || options_.restart) throw Error{report_.problem_kind, report_.problems};
  }

  void summarise(Planned& planned) {
    report_.notes = std::move(planned.request.notes);
    describe(planned.plan, report_);
    if (!options_.dry_run || options_.allow_withdrawals) return;
    for (const Problem& objection : objections_to(planned.plan, planned.request)) {
      report_.notes.push_back(objection.cause + ", so it needs --allow-withdrawals");
    }
  }

  Instance& instance_;
  const Operation& operation_;
  const ChangeOptions& options_;
  StoredFiles stored_;
  Holds holds_;
  ChangeReport report_;
};

}  // namespace

ChangeReport make_change(Instance& instance, const Operation& operation, const ChangeOptions& options) {
  if (!options.restart) instance.repository().verify_ownership();
  Change change{instance, operation, options};
  if (options.dry_run) return std::move(change).preview();
  ChangeReport report = std::move(change).carry_out();
  if (!options.commit_only) write_out(instance, report);
  return report;
}

void write_out(Instance& instance, ChangeReport& report) {
  try {
    report.write_out = instance.repository().write_out();
    report.problems.insert(report.problems.end(), report.write_out.problems.begin(), report.write_out.problems.end());
    if (const auto notification = instance.repository().notification()) report.rrdp = notification->version;
  } catch (const Error& error) {
    const Problem& problem = error.problems().front();
    report.problems.push_back(
        {{}, (report.changed ? "the change is saved, but not public: " : "") + problem.cause, problem.remedy});
    if (error.kind() == ErrorKind::refused) report.problem_kind = ErrorKind::refused;
  }
}

}  // namespace press
