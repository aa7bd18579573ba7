#include "server/change_queue.hpp"

#include <algorithm>

#include "engine/delegation/publisher/remote_publishing.hpp"
#include "server/current_error.hpp"
#include "server/shared_commit.hpp"
#include "support/memory.hpp"

namespace press {
namespace {

/// A quicker change has touched too little memory to be worth returning to the operating system.
constexpr std::chrono::milliseconds kLargeChange{100};

ChangeOutcome outcome_of(const ChangeJob& job) {
  try {
    return job.run();
  } catch (const std::exception&) {
    return current_error();
  }
}

}  // namespace

bool ChangeQueue::submit(ChangeJob job) {
  const std::scoped_lock lock{mutex_};
  const std::string& actor = job.options.actor.name;
  if (unanswered_.size() >= kMostUnanswered || unanswered_.count(actor) >= kMostUnansweredOfOneActor) return false;
  job.done = [this, place = unanswered_.insert(actor), done = std::move(job.done)](ChangeOutcome outcome) {
    std::unique_lock relock{mutex_};
    unanswered_.erase(place);
    relock.unlock();
    done(std::move(outcome));
  };
  const auto [queue, is_new] = queues_.try_emplace(job.ca);
  queue->second.push_back(std::move(job));
  if (is_new) schedule(queue->first);
  return true;
}

void ChangeQueue::log_change(const ChangeReport& report, const Actor& actor,
                             const std::map<std::string, Actor>& authors) {
  constexpr std::size_t kMostLoggedEvents = 20;
  const Log& log = context_.log();
  for (const Event& event : std::span{report.events}.first(std::min(report.events.size(), kMostLoggedEvents))) {
    log.info("change", {{"actor", (authors.contains(event.detail) ? authors.at(event.detail) : actor).name},
                        {"ca", event.ca.str()},
                        {"action", std::string{name_of(event.action)}},
                        {"kind", event.kind},
                        {"detail", event.detail}});
  }
  if (report.changed)
    log.info("committed",
             {{"changes", std::to_string(report.events.size())}, {"manifests", std::to_string(report.manifests)}});
  log.problems("held-back", report.problems);
}

void ChangeQueue::note_failure(const Error& error) {
  if (error.kind() != ErrorKind::failed || context_.is_stopping()) return;
  context_.log().problems("change-failed", error.problems());
  ++failures_;
}

ChangeReport ChangeQueue::commit(Instance& instance, const ChangeBuilder& build, ChangeOptions options) {
  options.public_within = context_.settings()->server.publish_interval;
  std::map<std::string, Actor> authors;
  const ChangeBuilder noting_authors = [&](Instance& current, Time now) {
    if (const auto hold = context_.clock_hold()) throw Error{ErrorKind::failed, hold->to_problem()};
    ChangeRequest request = build(current, now);
    authors = request.authors;
    return request;
  };
  try {
    if (context_.is_stopping()) throw Stopping{};
    const CommitWatch::Scope watched{context_.commit_watch()};
    const auto start = context_.monotonic_clock().now();
    ChangeReport report = commit_change(instance, noting_authors, options);
    if (context_.monotonic_clock().now() - start >= kLargeChange) release_free_memory();
    if (report.publication) batcher_.expect(*report.publication);
    log_change(report, options.actor, authors);
    if (!report.problems.empty()) ++failures_;
    return report;
  } catch (const std::exception&) {
    const Error error = current_error();
    note_failure(error);
    throw Error{error.kind(), error.problems()};
  }
}

ChangeReport ChangeQueue::commit(const ChangeBuilder& build, const ChangeOptions& options) {
  std::shared_ptr<Instance> instance;
  try {
    instance = context_.pooled_connection();
  } catch (const Error& error) {
    note_failure(error);
    throw;
  }
  return commit(*instance, build, options);
}

void ChangeQueue::answer(ChangeJob& job, ChangeOutcome outcome) {
  Result* result = std::get_if<Result>(&outcome);
  ChangeReport* report = result != nullptr ? report_in(*result) : nullptr;
  if (report == nullptr || !job.wait || report->dry_run || !report->problems.empty()) {
    job.done(std::move(outcome));
    return;
  }
  std::erase_if(report->peers, [](const PeerId& peer) { return peer.kind != PeerKind::repository; });
  if (report->peers.empty()) {
    answer_when_public(std::move(job.done), std::move(*result));
    return;
  }
  senders_.post([this, done = std::move(job.done), waiting = std::move(*result)]() mutable {
    ChangeReport& sent = *report_in(waiting);
    try {
      for (const PeerId& peer : sent.peers) sent.absorb(publish_remotely(*context_.pooled_connection(), peer));
    } catch (const std::exception&) {
      sent.problems = current_error().problems();
    }
    if (sent.problems.empty()) {
      answer_when_public(std::move(done), std::move(waiting));
    } else {
      done(std::move(waiting));
    }
  });
}

void ChangeQueue::answer_when_public(std::function<void(ChangeOutcome)> done, Result result) {
  // Even a repeat that changed nothing waits, since the first try may not be public yet.
  const Sequence head = report_in(result)->head;
  batcher_.expect(
      head, [done = std::move(done), waiting = std::move(result)](const auto& problems, const auto& version) mutable {
        ChangeReport& report = *report_in(waiting);
        report.problems = problems;
        report.rrdp = version;
        done(std::move(waiting));
      });
}

/// This returns false, with none of the jobs committed, if any has a fault. They are then run one by one.
bool ChangeQueue::commit_together(std::vector<ChangeJob>& jobs) {
  IntentChanges all;
  std::map<std::string, Actor> authors;
  for (const ChangeJob& job : jobs) {
    if (!job.roas) return false;
    all.add.insert(all.add.end(), job.roas->add.begin(), job.roas->add.end());
    all.remove.insert(all.remove.end(), job.roas->remove.begin(), job.roas->remove.end());
    for (const std::string& payload : payloads_of(*job.roas)) authors.emplace(payload, job.options.actor);
  }
  const ChangeBuilder build = [&, change = change_intents(jobs.front().ca, std::move(all))](Instance& instance,
                                                                                            Time now) {
    ChangeRequest request = change(instance, now);
    request.authors = authors;
    return request;
  };
  ChangeOptions options = jobs.front().options;
  // What the first caller has confirmed does not hold for the others. If a guard objects, each is judged alone.
  options.allow_withdrawals = false;
  options.routes = [this] { return context_.route_table(); };
  ChangeReport report;
  try {
    report = commit(build, options);
  } catch (const std::exception&) {
    return false;
  }
  if (!report.problems.empty()) return false;
  for (ChangeJob& job : jobs) answer(job, Result{share_of(report, payloads_of(job.roas.value_or(IntentChanges{})))});
  return true;
}

/// A commit would wait for the next second too, but jobs that arrived meanwhile could no longer share it.
void ChangeQueue::await_next_manifest(const CaName& ca) {
  try {
    const auto stored = context_.pooled_connection()->cas().find(ca);
    if (!stored) return;
    for (const CaKey* key : stored->keys()) {
      while (key->manifest && key->manifest->term.validity.start == context_.clock().now() && !context_.is_stopping()) {
        context_.monotonic_clock().sleep(context_.stop_token(), std::chrono::milliseconds{20});
      }
    }
  } catch (const std::exception&) {
    return;  // The commit fails in the same way, and reports it.
  }
}

void ChangeQueue::schedule(const CaName& ca) {
  // Each of an actor's tasks is running or has an unanswered job, so none is dropped.
  static_assert(kMostUnansweredOfOneActor + kCasAtOnce < FairWorkers::kMostTasksOfOneCaller);
  std::ignore = workers_.post(queues_.at(ca).front().options.actor.name, [this, ca] { serve(ca); });
}

void ChangeQueue::serve(const CaName& ca) {
  await_next_manifest(ca);
  std::unique_lock lock{mutex_};
  std::vector<ChangeJob> jobs = take_next_jobs(queues_.at(ca));
  lock.unlock();
  if (jobs.size() == 1 || !commit_together(jobs)) {
    for (ChangeJob& job : jobs) answer(job, outcome_of(job));
  }
  lock.lock();
  // The remaining jobs are posted as a new task, so that busy queues cannot occupy all the workers.
  if (queues_.at(ca).empty()) {
    queues_.erase(ca);
  } else {
    schedule(ca);
  }
}

}  // namespace press
