#include "engine/change/change.hpp"

#include <algorithm>

#include "ca/issuance.hpp"
#include "ca/planner.hpp"
#include "engine/change/change_review.hpp"
#include "engine/change/checked_cas.hpp"
#include "engine/change/crl_guard.hpp"
#include "engine/change/health_bookkeeping.hpp"
#include "engine/change/key_bookkeeping.hpp"
#include "engine/change/peer_bookkeeping.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/change/validator_limits.hpp"
#include "engine/change/withdrawal_guard.hpp"
#include "engine/configuration/state_location.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/clock_store.hpp"
#include "engine/state/stored_files.hpp"
#include "engine/state/token_store.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/disk_space.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// After this many conflicts the work is done under the write lock, so that no change can starve.
constexpr int kOptimisticAttempts = 2;
/// Putting back one row can bring the loss of others to light, as a CA's does that of its keys.
constexpr int kMostMendings = 4;

class Change {
 public:
  Change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options)
      : instance_(instance), build_(build), options_(options), stored_(instance) {}

  ChangeReport preview() && {
    report_.dry_run = true;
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
    Issuance issuance{{instance_.unlocked_keys(), environment.key_source, environment.encoder, environment.progress,
                       instance_.settings().key_stores.default_store}};
    for (int conflicts = 0;;) {
      if (conflicts == kOptimisticAttempts && !exclusive_) exclusive_.emplace(instance_);
      const Outcome outcome = attempt_or_mend(issuance);
      if (outcome == Outcome::conflict) ++conflicts;
      if (outcome == Outcome::done) break;
    }
    exclusive_.reset();
    note_damaged_cas(instance_, report_.problems);
    report_.head = instance_.objects().head();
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
    PeerLosses peer_losses;
  };

  using KeySupply = std::function<PublicKey(const CaName&, const std::string&)>;

  /// The route guard and the rule of one ASPA look at CAs that the plan does not change, and whose versions are
  /// therefore not compared. Throws if a change to one of those has since made the plan unacceptable.
  void judge_again(const Planned& planned) {
    const bool adds_aspa = std::ranges::any_of(planned.plan.changes, [](const auto& entry) {
      return std::ranges::any_of(entry.second.announced,
                                 [](const Intent& intent) { return std::holds_alternative<Aspa>(intent); });
    });
    if ((!adds_aspa && !planned.routes) || instance_.objects().head() == planned.head) return;
    if (auto found = objections(plan(Issuance::stand_in)); !found.empty())
      throw Error{ErrorKind::refused, std::move(found)};
  }

  std::optional<RoutePreview> preview_of(const Plan& made, const PeerPayloadChange& of_peers = {}) {
    const bool moves_payloads = std::ranges::any_of(made.changes, [](const auto& entry) {
      return !entry.second.announced.empty() || !entry.second.withdrawn.empty();
    });
    const auto routes =
        options_.routes && (moves_payloads || report_.dry_run) && made.failures.empty() ? options_.routes() : nullptr;
    return routes ? std::optional{preview_routes(instance_.cas(), made, *routes, options_.advice, of_peers)}
                  : std::nullopt;
  }

  [[nodiscard]] std::vector<Problem> objections(const Planned& planned) const {
    if (planned.request.is_involuntary) return {};
    std::vector<Problem> found;
    if (!options_.allow_withdrawals)
      found = withdrawal_objections(instance_.cas(), planned.plan, planned.request, planned.peer_losses);
    std::ranges::move(crl_objections(planned.plan, planned.request), std::back_inserter(found));
    if (planned.routes && !options_.allow_invalid_routes)
      std::ranges::move(objections_to(*planned.routes), std::back_inserter(found));
    return found;
  }

  void check_names_against_anchors(const Plan& made, ChangeRequest& request) {
    std::optional<std::vector<OfflineAnchor>> anchors;
    for (const auto& [name, change] : made.changes) {
      if (change.before) continue;
      if (!anchors) anchors = instance_.ceremonies().anchors();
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
    const Snapshot snapshot{instance_};
    const Time now = instance_.now();
    CheckedCas cas{instance_, !report_.dry_run && mendings_ < kMostMendings};
    ChangeRequest request = cas.build(build_, now);
    const PlanContext context{instance_.settings().timing, instance_.local_place(), now, new_key};
    Plan made = make_plan(cas, request.edits, exclusions_, context, request.problems);
    cas.conclude(made, exclusions_);
    hold_cas_with_lost_keys(made, request.edits);
    check_names_against_anchors(made, request);
    request.problems.throw_if_any();
    auto routes = preview_of(made);
    auto losses = request.is_involuntary ? PeerLosses{} : find_peer_losses(instance_, made, request, now);
    return {std::move(request), std::move(made), now, std::move(routes), instance_.objects().head(), std::move(losses)};
  }

  Outcome attempt_or_mend(Issuance& issuance) {
    try {
      return attempt(issuance);
    } catch (const RowsDiffer& rows) {
      mendings_ = mend_for_change(instance_, rows, report_.warnings) ? mendings_ + 1 : kMostMendings;
      return Outcome::again;
    }
  }

  Outcome attempt(Issuance& issuance) {
    Planned planned =
        plan([&](const CaName& ca, const std::string& class_name) { return issuance.key_for(ca, class_name); });
    Plan& made = planned.plan;
    if (auto found = objections(planned); !found.empty()) throw Error{ErrorKind::refused, std::move(found)};
    if (made.failures.empty() && issuance.make_keys(made, planned.now) && made.failures.empty()) return Outcome::again;

    PendingFiles files{stored_};
    for (const auto& [uri, file] : planned.request.foreign_files) files.put(uri, file.content, file.modified);
    if (made.failures.empty()) {
      latest_start_ = std::max(latest_start_, made.not_before);
      issuance.sign(made, files, planned.now);
    }
    if (!made.failures.empty()) {
      // The check reads the store, so a change that got in first can look like a fault.
      if (!instance_.cas().is_current(made)) return Outcome::conflict;
      if (rebuild_for_change(instance_, made.failures, report_.warnings)) return Outcome::again;
      exclude(made.failures);
      if (planned.request.with_commit) throw Error{report_.problem_kind, report_.problems};
      return Outcome::again;
    }
    await_latest_start();
    if ((!made.changes.empty() || planned.request.afresh || planned.request.with_commit) &&
        !commit(planned, files, issuance))
      return Outcome::conflict;
    find_waiting_peers(planned);
    summarise(planned);
    return Outcome::done;
  }

  /// A manifest from the future would fail its whole publication point (RFC 9286 section 6.3).
  void await_latest_start() {
    for (Time now = instance_.now(); now < latest_start_; now = instance_.now()) {
      if (latest_start_ - now > 2 * kLongestWait) {
        refuse(ProblemCode{"clock_wrong"}, "the clock went back to " + format_time(now) + " while this was signed",
               "nothing was changed; check the clock, and try again");
      }
      instance_.environment().clock.sleep_for(std::chrono::milliseconds{50});
    }
  }

  bool commit(const Planned& planned, const PendingFiles& files, const Issuance& issuance) {
    const Plan& made = planned.plan;
    const ChangeRequest& request = planned.request;
    StateWrite write{instance_};
    if (!instance_.cas().is_current(made)) return false;
    judge_again(planned);
    if (!made.changes.empty()) write.clock_records().note_signing(planned.now);
    write.cas().save(made);
    note_for_health(write, made, request.edits, exclusions_);
    note_children_left_behind(write, made, report_.problems);
    std::optional<Sequence> publication;
    if (request.afresh) {
      publication = write.open_publication(*request.afresh);
    } else if (stored_.has_local_changes(files)) {
      publication = write.open_publication(Incremental{options_.public_within});
    }
    std::set<PeerId> peers = stored_.store(write, files, publication);

    KeyStore& keys = write.keys();
    for (const auto& [name, change] : made.changes) {
      for (const CaKey* key : change.after.keys()) issuance.new_keys().keep(key->id(), keys);
      for (const CaKey* key : change.destroyed_keys()) keys.destroy(key->id());
      if (change.removed) write.tokens().forget(name);
      record_keys(write, change, request.edits);
      note_for_peers(write, change, peers);
      for (const Event& event : change.events) {
        const auto author = request.authors.find(event.detail);
        write.record(event, author == request.authors.end() ? options_.actor : author->second);
      }
    }
    for (const Event& event : request.events) write.record(event, options_.actor);
    if (request.with_commit) request.with_commit(write);
    write.commit();
    report_.publication = publication;
    report_.peers = std::move(peers);
    return true;
  }

  /// A repeated request changes nothing, but its first try may not have reached the peers.
  void find_waiting_peers(const Planned& planned) {
    for (const auto& [name, edit] : planned.request.edits) {
      if (planned.plan.changes.contains(name) || exclusions_.contains(name)) continue;
      if (const auto ca = instance_.cas().find(name)) add_waiting_peers(instance_, *ca, report_.peers);
    }
  }

  /// A CA that fails again while its edits are excluded is then excluded from everything.
  void exclude(const std::vector<Failure>& failures) {
    const Exclusions before = exclusions_;
    std::set<CaName> reported;
    std::set<std::string> causes;
    for (const Problem& problem : report_.problems) causes.insert(problem.cause);
    for (const Failure& failure : failures) {
      Exclusion& level = exclusions_.try_emplace(failure.ca, failure.exclusion).first->second;
      level = before.contains(failure.ca) ? Exclusion::everything : std::max(level, failure.exclusion);
      const bool is_news = !causes.contains(failure.problem.cause);
      const bool is_repeat = before.contains(failure.ca) && failure.kind == ErrorKind::refused;
      if (reported.insert(failure.ca).second && is_news && !is_repeat) {
        report_.problems.push_back(failure.problem);
        causes.insert(failure.problem.cause);
      }
      if (failure.kind == ErrorKind::refused) report_.problem_kind = ErrorKind::refused;
    }
    if (exclusions_ == before) throw Error{report_.problem_kind, report_.problems};
  }

  void summarise(Planned& planned) {
    report_.notes = std::move(planned.request.notes);
    describe(planned.plan, planned.peer_losses, report_);
    std::ranges::copy(planned.request.events, std::back_inserter(report_.events));
    report_.changed = report_.changed || !planned.request.events.empty();
    if (auto warning = planned.head == 0 && report_.changed
                           ? own_uri_warning(instance_, report_.publication.has_value())
                           : std::nullopt)
      report_.warnings.push_back(std::move(*warning));
    if (report_.dry_run) report_.objections = objections(planned);
    report_.routes = std::move(planned.routes);
    // What peers lose is shown, but no reason for the route guard, since their payloads are known only in part.
    if (report_.dry_run && !planned.peer_losses.peers.empty())
      report_.routes = preview_of(planned.plan, roa_change_of(planned.peer_losses));
    if (report_.routes) std::ranges::copy(report_.routes->notes, std::back_inserter(report_.notes));
    if (!report_.problems.empty() || planned.request.complaints.empty()) return;
    report_.problems = std::move(planned.request.complaints);
    report_.problem_kind = ErrorKind::refused;
  }

  Instance& instance_;
  const ChangeBuilder& build_;
  const ChangeOptions& options_;
  StoredFiles stored_;
  Exclusions exclusions_;
  int mendings_ = 0;
  ChangeReport report_;
  std::optional<CommitLock> exclusive_;
  /// This is the latest over all attempts, since what one has signed serves the next.
  Time latest_start_{};
};

/// Retired files may share the state's disk. A commit that finds no room never gets to the write-out that purges them.
ChangeReport commit_with_room(Instance& instance, const std::function<ChangeReport()>& commit) {
  constexpr std::uint64_t kRoomForAnyCommit = 200'000'000;
  const Path& state = instance.settings().state;
  const auto space = space_under(instance.environment().files, state);
  if (!space || (space->available >= kRoomForAnyCommit && !space->is_full())) return commit();
  instance.repository().make_room(state, Purging::due);
  try {
    return commit();
  } catch (const Error& error) {
    // It is not repeated here, since the failure may have come after the commit.
    if (may_be_for_lack_of_space(error)) instance.repository().make_room(state, Purging::utmost);
    throw;
  }
}

}  // namespace

void ChangeReport::absorb(ChangeReport later) {
  // This names every member, so that one which is added cannot be forgotten here.
  auto& [its_dry_run, its_changed, its_events, its_withdrawn, its_objects, its_manifests, its_notes, its_warnings,
         its_objections, its_problems, its_problem_kind, its_publication, its_head, its_routes, its_write_out, its_rrdp,
         its_peers, its_remote] = later;
  const auto append = [](auto& list, auto& more) { std::ranges::move(more, std::back_inserter(list)); };
  dry_run = dry_run || its_dry_run;
  changed = changed || its_changed;
  append(events, its_events);
  append(withdrawn, its_withdrawn);
  objects += its_objects;
  manifests += its_manifests;
  append(notes, its_notes);
  append(warnings, its_warnings);
  append(objections, its_objections);
  append(problems, its_problems);
  if (its_problem_kind == ErrorKind::refused) problem_kind = ErrorKind::refused;
  if (its_publication) publication = its_publication;
  head = std::max(head, its_head);
  if (its_routes) {
    if (!routes) routes.emplace();
    append(routes->changes, its_routes->changes);
    append(routes->advice, its_routes->advice);
  }
  write_out.absorb(its_write_out);
  if (its_rrdp) rrdp = its_rrdp;
  peers.merge(its_peers);
  append(remote, its_remote);
}

ChangeReport preview_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options) {
  instance.repository().verify_ownership();
  return Change{instance, build, options}.preview();
}

ChangeReport sign_and_commit(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options) {
  ChangeReport report = Change{instance, build, options}.carry_out();
  if (!erase_key_remnants(instance)) report.warnings.push_back(key_remnants_warning());
  return report;
}

ChangeReport commit_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options) {
  instance.repository().verify_ownership();
  const RsyncUri& base = instance.settings().repository.rsync;
  // What others have left in an HSM is for renewals to destroy, so that an operator's change waits for no token that it
  // does not need.
  std::set<Bytes> left_by_others = instance.hsm_keys().awaiting_sweep();
  const ChangeBuilder noting_renewals = [&](Instance& current, Time now) {
    ChangeRequest request = build(current, now);
    if (request.is_involuntary) left_by_others.clear();
    return request;
  };
  ChangeReport report = commit_with_room(instance, [&] {
    discount_unpublished_staging(instance, base, unpublished_since(instance, base));
    return sign_and_commit(instance, noting_renewals, options);
  });
  auto left = instance.hsm_keys().sweep(instance.now(), left_by_others);
  if (report.changed || !report.problems.empty()) std::ranges::move(left, std::back_inserter(report.notes));
  return report;
}

ChangeReport make_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options) {
  ChangeReport report = commit_change(instance, build, options);
  write_out(instance, report);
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
