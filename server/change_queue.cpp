#include "server/change_queue.hpp"

#include <algorithm>

#include "engine/delegation/publisher/remote_publishing.hpp"
#include "support/memory.hpp"

namespace press {
namespace {

constexpr std::size_t kLargestSharedChange = 50;
/// A quicker change has touched too little memory to be worth giving back.
constexpr std::chrono::milliseconds kLargeChange{100};

std::vector<std::string> payloads_of(const IntentChanges& changes) {
  std::vector<std::string> payloads;
  payloads.reserve(changes.add.size() + changes.remove.size());
  for (const Addition& addition : changes.add) payloads.push_back(to_string(addition.intent));
  for (const Intent& intent : changes.remove) payloads.push_back(to_string(intent));
  return payloads;
}

/// The first job, and those right behind it that can share its commit because they touch other ROAs.
std::vector<ChangeJob> take_batch(std::deque<ChangeJob>& waiting) {
  std::vector<ChangeJob> batch;
  std::set<std::string> touched;
  for (bool open = true; open && !waiting.empty();) {
    ChangeJob& job = waiting.front();
    const auto payloads = job.roas ? payloads_of(*job.roas) : std::vector<std::string>{};
    open = job.roas && payloads.size() <= kLargestSharedChange && !job.options.allow_invalid_routes &&

           std::ranges::none_of(payloads, [&](const std::string& payload) { return touched.contains(payload); });
    if (!open && !batch.empty()) break;
    touched.insert(payloads.begin(), payloads.end());
    batch.push_back(std::move(job));
    waiting.pop_front();
  }
  return batch;
}

/// What a shared commit did for one of its jobs.
ChangeReport share_of(const ChangeReport& whole, const std::vector<std::string>& payloads) {
  const auto is_own = [&](const std::string& text) {
    return std::ranges::any_of(payloads, [&](const std::string& payload) { return text == payload; });
  };
  ChangeReport share{.head = whole.head, .peers = whole.peers};
  std::ranges::copy_if(whole.notes, std::back_inserter(share.notes), [&](const std::string& note) {
    return std::ranges::any_of(payloads,
                               [&](const std::string& payload) { return note.find(payload) != std::string::npos; });
  });
  std::ranges::copy_if(whole.events, std::back_inserter(share.events),
                       [&](const Event& event) { return is_own(event.detail); });
  std::ranges::copy_if(whole.withdrawn, std::back_inserter(share.withdrawn),
                       [&](const auto& loss) { return is_own(to_string(loss.second)); });
  share.changed = !share.events.empty();
  if (!share.changed) return share;
  share.manifests = whole.manifests;
  share.publication = whole.publication;
  if (whole.routes) {
    RoutePreview routes = *whole.routes;
    std::erase_if(routes.advice, [&](const RoaUse& use) { return !is_own(use.payload.to_string()); });
    std::erase_if(routes.changes, [&](const RouteChange& change) {
      return std::ranges::none_of(payloads, [&](const std::string& payload) {
        return RoaPayload::parse(payload).resources().contains(ResourceSet{change.route.prefix});
      });
    });
    share.routes = std::move(routes);
  }
  share.objects = static_cast<std::size_t>(std::ranges::count(share.events, Action::added, &Event::action));
  return share;
}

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
  if (is_new) workers_.post([this, name = queue->first] { serve(name); });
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
    ChangeRequest request = build(current, now);
    authors = request.authors;
    return request;
  };
  try {
    if (context_.is_stopping()) throw Stopping{};
    const auto start = std::chrono::steady_clock::now();
    ChangeReport report = commit_change(instance, noting_authors, options);
    if (std::chrono::steady_clock::now() - start >= kLargeChange) release_free_memory();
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
    instance = context_.borrow();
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
      for (const PeerId& peer : sent.peers) sent.absorb(publish_remotely(*context_.borrow(), peer));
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

/// Returns false, with nothing of them committed, if any has a fault. They are then taken one by one.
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

/// A commit would wait for this too, but with its batch closed to whatever arrives meanwhile.
void ChangeQueue::await_next_manifest(const CaName& ca) {
  try {
    const auto stored = context_.borrow()->cas().find(ca);
    if (!stored) return;
    for (const CaKey* key : stored->keys()) {
      while (key->manifest && key->manifest->term.validity.start == context_.clock().now() && !context_.is_stopping()) {
        std::this_thread::sleep_for(std::chrono::milliseconds{20});
      }
    }
  } catch (const std::exception&) {
    return;  // The commit meets the same trouble, and reports it.
  }
}

void ChangeQueue::serve(const CaName& ca) {
  await_next_manifest(ca);
  std::unique_lock lock{mutex_};
  std::vector<ChangeJob> jobs = take_batch(queues_.at(ca));
  lock.unlock();
  if (jobs.size() == 1 || !commit_together(jobs)) {
    for (ChangeJob& job : jobs) answer(job, outcome_of(job));
  }
  lock.lock();
  // To the back of the line, so that busy queues cannot keep all the workers.
  if (queues_.at(ca).empty()) {
    queues_.erase(ca);
  } else {
    workers_.post([this, ca] { serve(ca); });
  }
}

}  // namespace press
