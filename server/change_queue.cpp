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
           !job.options.dry_run &&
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

}  // namespace

ChangeReport report_of(ChangeOutcome outcome) {
  if (const auto* error = std::get_if<Error>(&outcome)) throw Error{error->kind(), error->problems()};
  return std::get<ChangeReport>(std::move(outcome));
}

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

ChangeOutcome ChangeQueue::commit(const ChangeBuilder& operation, ChangeOptions options) {
  constexpr std::size_t kMostLoggedEvents = 20;
  options.commit_only = true;
  options.public_within = context_.settings()->server.publish_interval;
  try {
    if (context_.is_stopping()) throw Stopping{};
    const auto start = std::chrono::steady_clock::now();
    ChangeReport report = make_change(*context_.borrow(), operation, options);
    if (std::chrono::steady_clock::now() - start >= kLargeChange) release_free_memory();
    if (options.dry_run) return report;
    if (report.publication) batcher_.expect(*report.publication);
    const Log& log = context_.log();
    for (const Event& event : std::span{report.events}.first(std::min(report.events.size(), kMostLoggedEvents))) {
      log.info("change", {{"actor", options.actor_of(event).name},
                          {"ca", event.ca.str()},
                          {"action", std::string{name_of(event.action)}},
                          {"kind", event.kind},
                          {"detail", event.detail}});
    }
    if (report.changed)
      log.info("committed",
               {{"changes", std::to_string(report.events.size())}, {"manifests", std::to_string(report.manifests)}});
    log.problems("held-back", report.problems);
    if (!report.problems.empty()) ++failures_;
    return report;
  } catch (const std::exception&) {
    Error error = current_error();
    if (error.kind() == ErrorKind::failed && !context_.is_stopping()) {
      context_.log().problems("change-failed", error.problems());
      ++failures_;
    }
    return error;
  }
}

void ChangeQueue::answer(ChangeJob& job, ChangeOutcome outcome) {
  auto* report = std::get_if<ChangeReport>(&outcome);
  if (report == nullptr || !job.wait || report->dry_run || !report->problems.empty()) {
    job.done(std::move(outcome));
    return;
  }
  std::erase_if(report->peers, [](const PeerId& peer) { return peer.kind != PeerKind::repository; });
  if (report->peers.empty()) {
    answer_when_public(std::move(job.done), std::move(*report));
    return;
  }
  senders_.post([this, done = std::move(job.done), sent = std::move(*report)]() mutable {
    try {
      for (const PeerId& peer : sent.peers) sent.absorb(publish_remotely(*context_.borrow(), peer));
    } catch (const std::exception&) {
      sent.problems = current_error().problems();
    }
    if (sent.problems.empty()) {
      answer_when_public(std::move(done), std::move(sent));
    } else {
      done(std::move(sent));
    }
  });
}

void ChangeQueue::answer_when_public(std::function<void(ChangeOutcome)> done, ChangeReport report) {
  // Even a repeat that changed nothing waits, since the first try may not be public yet.
  const Sequence head = report.head;
  batcher_.expect(
      head, [done = std::move(done), waited = std::move(report)](const auto& problems, const auto& version) mutable {
        waited.problems = problems;
        waited.rrdp = version;
        done(std::move(waited));
      });
}

/// Returns false, with nothing of them committed, if any has a fault. They are then taken one by one.
bool ChangeQueue::commit_together(std::vector<ChangeJob>& jobs) {
  IntentChanges all;
  ChangeOptions options = jobs.front().options;
  for (const ChangeJob& job : jobs) {
    if (!job.roas) return false;
    all.add.insert(all.add.end(), job.roas->add.begin(), job.roas->add.end());
    all.remove.insert(all.remove.end(), job.roas->remove.begin(), job.roas->remove.end());
    for (const std::string& payload : payloads_of(*job.roas))
      options.actors_by_detail.emplace(payload, job.options.actor);
  }
  const ChangeOutcome outcome = commit(change_intents(jobs.front().ca, std::move(all)), options);
  const auto* report = std::get_if<ChangeReport>(&outcome);
  if (report == nullptr || !report->problems.empty()) return false;
  for (ChangeJob& job : jobs) answer(job, share_of(*report, payloads_of(job.roas.value_or(IntentChanges{}))));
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
    for (ChangeJob& job : jobs) answer(job, commit(job.operation, job.options));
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
