#include "engine/change/change.hpp"

#include <algorithm>

#include "ca/issuance.hpp"
#include "ca/planner.hpp"
#include "engine/change/change_review.hpp"
#include "engine/change/peer_bookkeeping.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/state_location.hpp"
#include "engine/state/stored_files.hpp"
#include "engine/state/token_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// After this many conflicts the work is done under the write lock, so that no change can starve.
constexpr int kOptimisticAttempts = 2;

class Change {
 public:
  Change(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options)
      : instance_(instance),
        build_(operation),
        options_(options),
        stored_(instance),
        report_{.dry_run = options.dry_run} {}

  ChangeReport preview() && {
    Planned planned = plan(Issuance::stand_in);
    while (!planned.plan.failures.empty()) {
      exclude(planned.plan.failures);
      planned = plan(Issuance::stand_in);
    }
    summarise(planned);
    return std::move(report_);
  }

  ChangeReport carry_out() && {
    const Environment& environment = instance_.environment();
    KeyStore& keys = instance_.unlocked_keys();
    Issuance issuance{{keys, environment.key_source, environment.encoder, environment.progress,
                       instance_.settings().key_stores.default_store}};
    for (int conflicts = 0;;) {
      if (conflicts == kOptimisticAttempts && !exclusive_) exclusive_ = lock_state();
      const Outcome outcome = attempt(issuance);
      if (outcome == Outcome::conflict) ++conflicts;
      if (outcome == Outcome::done) break;
    }
    exclusive_.reset();
    keys.erase_remnants();
    // A restore may yet fail, and leave the state that it was to replace.
    if (!options_.restart) {
      auto left = keys.in_hsms().sweep(instance_.now());
      if (report_.changed) std::ranges::move(left, std::back_inserter(report_.notes));
    }
    report_.head = instance_.repository().objects().head();
    return std::move(report_);
  }

 private:
  enum class Outcome : std::uint8_t { done, again, conflict };

  struct Planned {
    ChangeRequest request;
    Plan plan;
    Time now;
    std::optional<RoutePreview> routes;
    Sequence head;
  };

  using KeySupply = std::function<PublicKey(const CaName&, const std::string&)>;

  /// The route guard and the rule of one ASPA look at CAs that the plan does not change, and whose versions are
  /// therefore not compared. Throws if a change to one of those has since made the plan unacceptable.
  void judge_again(const Planned& planned) {
    const bool adds_aspa = std::ranges::any_of(planned.plan.changes, [](const auto& entry) {
      return std::ranges::any_of(entry.second.announced,
                                 [](const Intent& intent) { return std::holds_alternative<Aspa>(intent); });
    });
    if ((!adds_aspa && !planned.routes) || instance_.repository().objects().head() == planned.head) return;
    if (auto found = objections(plan(Issuance::stand_in)); !found.empty())
      throw Error{ErrorKind::refused, std::move(found)};
  }

  /// Every commit holds it, and so does a restore from start to end.
  [[nodiscard]] std::unique_ptr<FileLock> lock_state() const {
    return exclusive_ || options_.restart ? nullptr : hold_off_commits(instance_);
  }

  std::optional<RoutePreview> preview_of(const Plan& made) {
    const bool moves_payloads = std::ranges::any_of(made.changes, [](const auto& entry) {
      return !entry.second.announced.empty() || !entry.second.withdrawn.empty();
    });
    const auto routes =
        options_.routes && (moves_payloads || options_.dry_run) && made.failures.empty() ? options_.routes() : nullptr;
    return routes ? std::optional{preview_routes(instance_.cas(), made, *routes, options_.advise_on_all)}
                  : std::nullopt;
  }

  [[nodiscard]] std::vector<Problem> objections(const Planned& planned) const {
    auto found = options_.allow_withdrawals ? std::vector<Problem>{} : objections_to(planned.plan, planned.request);
    if (planned.routes && !options_.allow_invalid_routes)
      std::ranges::move(objections_to(*planned.routes), std::back_inserter(found));
    return found;
  }

  void check_names_against_anchors(const Plan& made, ChangeRequest& request) {
    std::optional<std::vector<OfflineAnchor>> anchors;
    for (const auto& [name, change] : made.changes) {
      if (change.before) continue;
      if (!anchors) anchors = CeremonyStore{instance_.database()}.anchors();
      for (const auto& [names, tals, validity] : *anchors) {
        if (name != names.name && to_lower(change.after.settings.directory.str()) != to_lower(names.directory.str()))
          continue;
        request.problems.add(request.edits[name].where,
                             name.str() + " would take the name or directory of the offline anchor " + names.name.str(),
                             "choose another");
      }
    }
  }

  Planned plan(const KeySupply& new_key) {
    const Transaction snapshot{instance_.database(), Transaction::Mode::read};
    const Time now = instance_.now();
    ChangeRequest request = build_(instance_, now);
    const PlanContext context{instance_.settings().timing, instance_.local_place(), now, new_key};
    Plan made = make_plan(instance_.cas(), request.edits, exclusions_, context, request.problems);
    check_names_against_anchors(made, request);
    request.problems.throw_if_any();
    auto routes = preview_of(made);
    return {std::move(request), std::move(made), now, std::move(routes), instance_.repository().objects().head()};
  }

  Outcome attempt(Issuance& issuance) {
    Planned planned =
        plan([&](const CaName& ca, const std::string& class_name) { return issuance.key_for(ca, class_name); });
    Plan& made = planned.plan;
    if (auto found = objections(planned); !found.empty()) throw Error{ErrorKind::refused, std::move(found)};
    if (made.failures.empty() && issuance.make_keys(made, planned.now) && made.failures.empty()) return Outcome::again;

    if (planned.request.with_commit && !exclusions_.empty()) throw Error{report_.problem_kind, report_.problems};
    PendingFiles files{stored_};
    for (const auto& [uri, file] : planned.request.foreign_files) files.put(uri, file.content, file.modified);
    if (made.failures.empty()) issuance.sign(made, files, planned.now);
    if (!made.failures.empty()) {
      // The check reads the store, so a change that got in first can look like a fault.
      if (!instance_.cas().is_current(made)) return Outcome::conflict;
      exclude(made.failures);
      return Outcome::again;
    }
    // A manifest from the future would fail its whole publication point (RFC 9286 section 6.3).
    while (instance_.now() < made.not_before) instance_.environment().clock.sleep_for(std::chrono::milliseconds{50});
    if ((!made.changes.empty() || options_.restart || planned.request.with_commit) && !commit(planned, files, issuance))
      return Outcome::conflict;
    find_waiting_peers(planned);
    summarise(planned);
    return Outcome::done;
  }

  bool commit(const Planned& planned, const PendingFiles& files, const Issuance& issuance) {
    const Plan& made = planned.plan;
    const auto lock = lock_state();
    require_state_in_place(instance_);
    Transaction transaction{instance_.database(), Transaction::Mode::write};
    if (!instance_.cas().is_current(made)) return false;
    judge_again(planned);
    instance_.cas().save(made);
    std::optional<Sequence> publication;
    if (options_.restart && instance_.settings().repository.exists) {
      publication = instance_.repository().restart();
    } else if (stored_.has_local_changes(files)) {
      publication = instance_.repository().begin(options_.public_within);
    }
    std::set<PeerId> peers = stored_.store(files, publication);

    KeyStore& keys = instance_.unlocked_keys();
    const Time now = instance_.now();
    for (const auto& [name, change] : made.changes) {
      for (const CaKey* key : change.after.keys()) issuance.new_keys().keep(key->id());
      for (const CaKey* key : change.destroyed_keys()) keys.destroy(key->id());
      if (change.removed) TokenStore{instance_.database()}.forget(name);
      note_for_peers(instance_, change, peers);
      for (const Event& event : change.events)
        instance_.history().record(event, options_.actor_of(event), now, publication);
    }
    for (const Event& event : planned.request.events)
      instance_.history().record(event, options_.actor, now, publication);
    if (planned.request.with_commit) planned.request.with_commit();
    transaction.commit();
    report_.publication = publication;
    report_.peers = std::move(peers);
    return true;
  }

  /// A repeat changes nothing, but its first try may not have reached them.
  void find_waiting_peers(const Planned& planned) {
    for (const auto& [name, edit] : planned.request.edits) {
      if (planned.plan.changes.contains(name) || exclusions_.contains(name)) continue;
      if (const auto ca = instance_.cas().find(name)) add_waiting_peers(instance_, *ca, report_.peers);
    }
  }

  /// A CA that fails again while its edits are held gets nothing at all.
  void exclude(const std::vector<Failure>& failures) {
    const Exclusions before = exclusions_;
    std::set<CaName> reported;
    for (const Failure& failure : failures) {
      Exclusion& level = exclusions_.try_emplace(failure.ca, failure.exclusion).first->second;
      level = before.contains(failure.ca) ? Exclusion::everything : std::max(level, failure.exclusion);
      const bool is_news =
          std::ranges::find(report_.problems, failure.problem.cause, &Problem::cause) == report_.problems.end();
      const bool is_repeat = before.contains(failure.ca) && failure.kind == ErrorKind::refused;
      if (reported.insert(failure.ca).second && is_news && !is_repeat) report_.problems.push_back(failure.problem);
      if (failure.kind == ErrorKind::refused) report_.problem_kind = ErrorKind::refused;
    }
    if (exclusions_ == before || options_.restart) throw Error{report_.problem_kind, report_.problems};
  }

  void summarise(Planned& planned) {
    report_.notes = std::move(planned.request.notes);
    describe(planned.plan, report_);
    std::ranges::copy(planned.request.events, std::back_inserter(report_.events));
    report_.changed = report_.changed || !planned.request.events.empty();
    if (options_.dry_run) report_.objections = objections(planned);
    report_.routes = std::move(planned.routes);
    if (!report_.problems.empty() || planned.request.complaints.empty()) return;
    report_.problems = std::move(planned.request.complaints);
    report_.problem_kind = ErrorKind::refused;
  }

  Instance& instance_;
  const ChangeBuilder& build_;
  const ChangeOptions& options_;
  StoredFiles stored_;
  Exclusions exclusions_;
  ChangeReport report_;
  std::unique_ptr<FileLock> exclusive_;
};

}  // namespace

void ChangeReport::absorb(ChangeReport later) {
  const auto append = [](auto& list, auto& more) { std::ranges::move(more, std::back_inserter(list)); };
  changed = changed || later.changed;
  append(events, later.events);
  append(withdrawn, later.withdrawn);
  append(notes, later.notes);
  append(problems, later.problems);
  append(remote, later.remote);
  append(write_out.problems, later.write_out.problems);
  objects += later.objects;
  manifests += later.manifests;
  if (later.problem_kind == ErrorKind::refused) problem_kind = ErrorKind::refused;
  if (later.publication) publication = later.publication;
  if (later.rrdp) rrdp = later.rrdp;
}

ChangeReport make_change(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options) {
  if (!options.restart) instance.repository().verify_ownership();
  Change change{instance, operation, options};
  if (options.dry_run) return std::move(change).preview();
  if (const RsyncUri& base = instance.settings().repository.rsync; !options.restart)
    discount_unpublished_staging(instance, base, unpublished_since(instance, base));
  ChangeReport report = std::move(change).carry_out();
  if (!options.commit_only) write_out(instance, report);
  return report;
}

void write_out(Instance& instance, ChangeReport& report) {
  try {
    report.write_out = instance.repository().write_out();
    report.problems.insert(report.problems.end(), report.write_out.problems.begin(), report.write_out.problems.end());
    if (report.write_out.recreated && report.write_out.shown) {
      report.notes.push_back(
          instance.settings().repository.directory.native() +
          " held no repository, so all was written afresh; check that this is the directory that is served");
    }
    if (const auto notification = instance.repository().notification()) report.rrdp = notification->version;
  } catch (const Error& error) {
    report.problems.push_back(
        error.problems().front().within(report.changed ? "the change is saved, but not public: " : ""));
    if (error.kind() == ErrorKind::refused) report.problem_kind = ErrorKind::refused;
  }
}

}  // namespace press
