#include "server/monitor.hpp"

#include <fmt/core.h>

namespace press {
namespace {

/// Prometheus's text format.
class Exposition {
 public:
  void describe(std::string_view name, std::string_view type, std::string_view help) {
    name_ = fmt::format("rpki_press_{}", name);
    text_ += fmt::format("# HELP {0} {1}\n# TYPE {0} {2}\n", name_, help, type);
  }

  /// `suffix` holds labels, or a histogram's part.
  template <class Number>
  void sample(std::string_view suffix, Number value) {
    text_ += fmt::format("{}{} {}\n", name_, suffix, value);
  }

  template <class Number>
  void gauge(std::string_view name, std::string_view help, Number value) {
    describe(name, "gauge", help);
    sample("", value);
  }

  [[nodiscard]] std::string text() && { return std::move(text_); }

 private:
  std::string name_;
  std::string text_;
};

void expose_cas(const Status& status, Time now, Exposition& out) {
  std::map<std::string_view, std::int64_t> phases{{"active", 0}, {"staging", 0}, {"retiring", 0}, {"uncertified", 0}};
  Tally total;
  std::optional<Time> expiry;
  for (const CaStatus& entry : status.cas) {
    ++phases[phase_of(entry.ca)];
    total += entry.ca.tally;
    if (entry.first_expiry) expiry = std::min(expiry.value_or(Time::max()), entry.first_expiry->at);
  }
  out.gauge("problems", "What status --check would list.", status.problems.size());
  if (expiry)
    out.gauge("earliest_expiry_seconds", "Until the first manifest, certificate or object expires.",
              (*expiry - now).count());
  out.describe("cas", "gauge", "CAs, by phase of key rollover.");
  for (const auto& [phase, count] : phases) out.sample(fmt::format("{{phase=\"{}\"}}", phase), count);
  out.describe("payloads", "gauge", "Published payloads by kind, and dormant ones.");
  for (const auto& [kind, count] : {std::pair{"roa", total.roas},
                                    {"aspa", total.aspas},
                                    {"router_key", total.router_keys},
                                    {"dormant", total.dormant}}) {
    out.sample(fmt::format("{{kind=\"{}\"}}", kind), count);
  }
}

void expose_outputs(Instance& instance, Exposition& out) {
  const RepositoryPosition position = instance.repository().position();
  const auto age = [&](std::string_view output, const std::optional<Sequence>& shown) {
    const auto made = shown ? instance.repository().objects().time_of(*shown) : std::nullopt;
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
  out.describe("disk_free_bytes", "gauge", "Available on the file system of each directory.");
  for (const auto& [name, path] : {std::pair{"state", settings.state},
                                   {"rsync", settings.repository.rsync_directory()},
                                   {"rrdp", settings.repository.rrdp_directory()}}) {
    if (files.status(path / ".")) out.sample(fmt::format("{{directory=\"{}\"}}", name), files.space(path).available);
  }
}

}  // namespace

std::shared_ptr<const Status> Monitor::status() {
  const std::scoped_lock lock{mutex_};
  const auto start = std::chrono::steady_clock::now();
  if (status_ && start < fresh_until_) return status_;
  try {
    status_ = std::make_shared<Status>(read_status(*workshop_.connect()));
  } catch (const std::exception&) {
    status_ = std::make_shared<Status>(Status{.now = workshop_.clock().now(), .problems = current_error().problems()});
  }
  const auto cost = std::chrono::steady_clock::now() - start;
  if (cost > std::chrono::milliseconds{100}) fresh_until_ = start + (11 * cost);
  return status_;
}

HttpResponse Monitor::health() {
  const std::size_t problems = status()->problems.size();
  return content_response("application/json",
                          fmt::format("{{\"ok\": {}, \"problems\": {}}}\n", problems == 0, problems),
                          problems == 0 ? 200 : 503);
}

HttpResponse Monitor::metrics() {
  Exposition out;
  const auto current = status();
  expose_cas(*current, workshop_.clock().now(), out);
  if (current->position.committed > 0) expose_outputs(*workshop_.borrow(), out);

  const LatencyHistogram latency = batcher_.latency();
  out.describe("publication_latency_seconds", "histogram", "From a commit until both outputs show it.");
  for (std::size_t i = 0; i < latency.within.size(); ++i)
    out.sample(fmt::format("_bucket{{le=\"{}\"}}", LatencyHistogram::kBounds.at(i)), latency.within.at(i));
  out.sample("_bucket{le=\"+Inf\"}", latency.count);
  out.sample("_sum", latency.sum);
  out.sample("_count", latency.count);
  out.describe("failures_total", "counter", "Changes that failed or were held back, and write-outs that failed.");
  out.sample("{stage=\"change\"}", changes_.failures());
  out.sample("{stage=\"write_out\"}", batcher_.failures());
  out.gauge("key_pool_keys", "One-time keys that are ready.", workshop_.key_pool().size());
  out.gauge("key_pool_capacity", "How many the pool holds when full.", workshop_.key_pool().capacity());
  expose_disks(workshop_.files(), *workshop_.settings(), out);
  return content_response("text/plain; version=0.0.4; charset=utf-8", std::move(out).text());
}

}  // namespace press
