#include "server/monitor.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>

#include "ca/ca_survey.hpp"
#include "publisher/repository.hpp"
#include "server/current_error.hpp"
#include "server/exposition.hpp"
#include "server/outside_watcher.hpp"
#include "support/disk_space.hpp"

namespace press {
namespace {

std::vector<Problem> errors_and_warnings(const Status& status) {
  std::vector<Problem> all;
  all.reserve(status.problems.size() + status.peers.warnings.size());
  for (const Problem& problem : status.problems) all.push_back(problem.with_severity(Severity::error));
  for (const Problem& warning : status.peers.warnings) all.push_back(warning.with_severity(Severity::warning));
  return all;
}

void expose_problems(const Status& status, Exposition& out) {
  out.gauge("problems", "What status --check would list.", status.problems.size());
  std::map<std::pair<std::string_view, Severity>, std::size_t> counts;
  for (const Problem& problem : errors_and_warnings(status)) ++counts[{problem.code.str(), problem.severity}];
  out.describe("problems_by_code", "gauge", "Present problems and warnings. A code that has none has no series.");
  for (const auto& [kind, count] : counts)
    out.sample(fmt::format("{{code=\"{}\",severity=\"{}\"}}", kind.first, name_of(kind.second)), count);
  if (!status.is_valid || status.valid_until) {
    out.gauge("valid_until_timestamp_seconds",
              "Validators find every payload until this Unix time; 0 if they may not now.",
              to_unix(status.valid_until.value_or(Time{})));
  }
}

void expose_cas(Instance& instance, Exposition& out) {
  const CaTotals totals = instance.cas().survey().totals();
  const Tally& total = totals.tally;
  if (totals.first_expiry)
    out.gauge("earliest_expiry_seconds", "Until the first manifest, certificate or object expires.",
              (*totals.first_expiry - instance.now()).count());
  out.describe("cas", "gauge", "CAs, by phase of key rollover.");
  for (const auto& [phase, count] : {std::pair{"active", totals.active},
                                     {"retiring", totals.retiring},
                                     {"staging", totals.staging},
                                     {"uncertified", totals.uncertified}}) {
    out.sample(fmt::format("{{phase=\"{}\"}}", phase), count);
  }
  out.describe("payloads", "gauge", "Published payloads by kind, and dormant ones.");
  for (const auto& [kind, count] : {std::pair{"roa", total.roas},
                                    {"aspa", total.aspas},
                                    {"router_key", total.router_keys},
                                    {"dormant", total.dormant}}) {
    out.sample(fmt::format("{{kind=\"{}\"}}", kind), count);
  }
}

void expose_peers(const PeerOverview& peers, Time now, Exposition& out) {
  out.gauge("warnings", "What status lists, short of a problem.", peers.warnings.size());
  out.describe("peers_failing", "gauge", "Parents and remote repositories whose last call failed.");
  const auto fails = [](const auto& peer) { return peer.contact.failures > 0; };
  out.sample("{kind=\"parent\"}", std::ranges::count_if(peers.parents, fails));
  out.sample("{kind=\"repository\"}", std::ranges::count_if(peers.repositories, fails));
  if (!peers.anchors.empty()) {
    out.gauge("ceremony_due_seconds", "Until an offline anchor needs a ceremony, weeks before it expires.",
              (std::ranges::min(peers.anchors, {}, &OfflineAnchor::ceremony_due).ceremony_due() - now).count());
  }
  Time behind_since = now;
  for (const RepositoryStatus& it : peers.repositories) {
    if (it.is_used) behind_since = std::min(behind_since, it.contact.behind_since.value_or(now));
  }
  out.gauge("remote_lag_seconds", "Since the oldest change that a remote repository lacks.",
            (now - behind_since).count());
}

void expose_outputs(Instance& instance, Exposition& out) {
  const RepositoryPosition position = instance.repository().position();
  const auto age = [&](std::string_view output, const std::optional<Sequence>& shown) {
    const auto made = shown ? instance.objects().time_of(*shown) : std::nullopt;
    if (made)
      out.gauge(fmt::format("{}_age_seconds", output), "Since the publication that is served was committed.",
                (instance.now() - *made).count());
    out.gauge(fmt::format("{}_lag_publications", output), "Committed, and not served yet.",
              position.committed - shown.value_or(0));
  };
  out.gauge("rsync_serial", "The generation that is served.", position.rsync.value_or(0));
  age("rsync", position.rsync);
  if (!instance.settings().repository.rrdp) return;
  out.gauge("rrdp_serial", "The serial in the notification file.",
            position.rrdp_version ? position.rrdp_version->serial : 0);
  age("rrdp", position.rrdp);
}

void expose_disks(FileSystem& files, const Settings& settings, Exposition& out) {
  std::vector<std::pair<std::string, DiskSpace>> disks;
  for (const auto& [name, path] : {std::pair{"state", settings.state},
                                   {"rsync", settings.repository.rsync_directory()},
                                   {"rrdp", settings.repository.rrdp_directory()}}) {
    if (const auto space = space_under(files, path))
      disks.emplace_back(fmt::format("{{directory=\"{}\"}}", name), *space);
  }
  out.describe("disk_free_bytes", "gauge", "Available on the file system of each directory.");
  for (const auto& [label, space] : disks) out.sample(label, space.available);
  out.describe("disk_free_inodes", "gauge", "Available on the file system of each directory, if it has a limit.");
  for (const auto& [label, space] : disks) {
    if (space.free_inodes) out.sample(label, *space.free_inodes);
  }
}

void expose_latency(const LatencyHistogram& latency, Exposition& out) {
  out.describe("publication_latency_seconds", "histogram", "From a commit until both outputs show it.");
  for (std::size_t i = 0; i < latency.within.size(); ++i)
    out.sample(fmt::format("_bucket{{le=\"{}\"}}", LatencyHistogram::kBounds.at(i)), latency.within.at(i));
  out.sample("_bucket{le=\"+Inf\"}", latency.count);
  out.sample("_sum", latency.sum);
  out.sample("_count", latency.count);
}

/// This reads a status on a new connection. A failure to read it becomes the problem of the status.
Status status_or_failure(DaemonContext& context, const std::function<Status(Instance&)>& read) {
  try {
    Status status = read(*context.connect());
    for (Problem& problem : daemon_problems(context)) {
      if (std::ranges::find(status.problems, problem.code, &Problem::code) == status.problems.end())
        status.problems.push_back(std::move(problem));
    }
    return status;
  } catch (const std::exception&) {
    return {.now = context.clock().now(), .problems = current_error().problems()};
  }
}

}  // namespace

std::vector<Problem> daemon_problems(DaemonContext& context) {
  std::vector<Problem> problems = context.commit_watch().problems();
  if (context.node() != nullptr && context.node()->lease() == Lease::none) {
    problems.push_back({ProblemCode{"commits_stall"}, "this node has no lease on the database, so it commits nothing",
                        "its log says why; it rejoins by itself"});
  }
  return problems;
}

Monitor::Monitor(DaemonContext& context, const Batcher& batcher, const ChangeQueue& changes, const KeyPool& key_pool)
    : context_(context),
      batcher_(batcher),
      changes_(changes),
      key_pool_(key_pool),
      full_(context.monotonic_clock(),
            [&context] { return status_or_failure(context, [](Instance& it) { return read_status(it); }); }),
      checked_(context.monotonic_clock(),
               [&context] { return status_or_failure(context, [](Instance& it) { return check_status(it); }); }) {}

std::vector<Problem> Monitor::problems() { return errors_and_warnings(*checked_.get()); }

HttpResponse Monitor::health() {
  const std::size_t problems = checked_.get()->problems.size();
  return content_response("application/json",
                          fmt::format("{{\"ok\": {}, \"problems\": {}}}\n", problems == 0, problems),
                          problems == 0 ? 200 : 503);
}

HttpResponse Monitor::metrics() {
  Exposition out;
  const auto current = checked_.get();
  expose_problems(*current, out);
  expose_peers(current->peers, context_.clock().now(), out);
  out.gauge("leader", "Whether this daemon renews and releases.", context_.leads() ? 1 : 0);
  // A state that cannot be read is among those problems, and the other figures are still wanted. The connection is new,
  // since one from the pool would wait for ever on a server that has stopped answering.
  try {
    const auto instance = context_.connect();
    expose_cas(*instance, out);
    expose_outside_check(*instance, out);
    if (context_.node() != nullptr) out.gauge("nodes", "Daemons that share the state.", instance->nodes().size());
    if (current->position.committed > 0) expose_outputs(*instance, out);
  } catch (const Error& error) {
    context_.log().problems("metrics", error.problems());
  }

  expose_latency(batcher_.latency(), out);
  out.describe("failures_total", "counter", "Changes that failed in whole or in part, and write-outs that failed.");
  out.sample("{stage=\"change\"}", changes_.failures());
  out.sample("{stage=\"write_out\"}", batcher_.failures());
  out.gauge("key_pool_keys", "One-time keys that are ready.", key_pool_.size());
  out.gauge("key_pool_capacity", "How many keys a full pool has.", key_pool_.capacity());
  expose_disks(context_.files(), *context_.settings(), out);
  return content_response("text/plain; version=0.0.4; charset=utf-8", std::move(out).text());
}

}  // namespace press
