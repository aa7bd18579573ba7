#include "engine/health/notifications.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <algorithm>
#include <future>
#include <set>

#include "engine/state/daemon_marks.hpp"
#include "support/error.hpp"
#include "support/files.hpp"

namespace press {
namespace {

constexpr std::string_view kNotifyDirectory = "notify";
constexpr std::string_view kIncidentsFile = "incidents";
constexpr std::uint64_t kLargestIncidentsFile = 200'000'000;
/// With more incidents than this, the file is written after each round and not after each event.
constexpr std::size_t kFewIncidents = 100;
/// A hook that works gets this many timeouts for a round. One that has failed gets one.
constexpr int kTimeoutsInRound = 6;

std::string own_host_name() {
  std::array<char, 256> name{};
  return gethostname(name.data(), name.size() - 1) == 0 ? name.data() : "";
}

}  // namespace

/// A round is one call of update().
struct Notifications::Round {
  const NotifySettings& settings;
  const std::stop_token& stop;
  Path directory;
  std::chrono::steady_clock::time_point start = std::chrono::steady_clock::now();
  std::unique_ptr<FileLock> lock;
  std::optional<std::string> hook_failure;
  std::optional<std::string> file_failure;

  [[nodiscard]] bool is_over() const {
    return stop.stop_requested() ||
           std::chrono::steady_clock::now() - start >= settings.timeout * (hook_failure ? 1 : kTimeoutsInRound);
  }
};

std::vector<Problem> Notifications::update(const Settings& settings, std::vector<Problem> problems, Time now,
                                           Retry retry, const std::stop_token& stop) {
  const Path below = Path{kNotifyDirectory} / name_of(hook_);
  Round round{.settings = settings.notify, .stop = stop, .directory = settings.state / below};
  try {
    // Another process is at it. What it does not see, the next round does.
    if (files_.status(round.directory) && files_.is_locked(round.directory)) return {};
    // A missing state is not made here: its volume may yet be mounted.
    if (!settings.shared_state && !files_.status(settings.state / ".")) fail("the state's directory is missing");
    round.lock = lock_private_directory(files_, settings.state, below);
    load(round);
  } catch (const Error& error) {
    round.file_failure = error.problems().front().cause;
  }
  if (!settings.notify.warnings)
    std::erase_if(problems, [](const Problem& problem) { return problem.severity == Severity::warning; });
  if (follow_problems(incidents_, problems, now)) is_unsaved_ = true;
  save(round);
  send_events(round, false);
  if (retry == Retry::now && !round.hook_failure) send_events(round, true);
  save(round);

  std::vector<Problem> warnings;
  const auto warn = [&](std::string cause, const char* remedy) {
    warnings.push_back({.code = ProblemCode{"notify_failed"},
                        .cause = std::move(cause),
                        .remedy = remedy,
                        .severity = Severity::warning});
  };
  if (round.hook_failure && !stop.stop_requested())
    warn(fmt::format("notify.{} failed: {}", name_of(hook_), *round.hook_failure), "mend it; the event is sent again");
  if (round.file_failure && retry == Retry::now)
    warn(fmt::format("what notify.{} was told is not on record: {}", name_of(hook_), *round.file_failure),
         "it may get an event twice");
  return warnings;
}

void Notifications::load(Round& round) {
  const Path file = round.directory / kIncidentsFile;
  if (is_unsaved_ || !files_.status(file)) return;
  // A file that cannot be read is replaced.
  is_unsaved_ = true;
  incidents_ = parse_incidents(as_text(read_file(files_, file, kLargestIncidentsFile)));
  is_unsaved_ = false;
}

void Notifications::save(Round& round) {
  if (!is_unsaved_ || !round.lock) return;
  try {
    replace_file(files_, round.directory / kIncidentsFile, as_bytes(format_incidents(incidents_)), Access::owner);
    is_unsaved_ = false;
  } catch (const Error& error) {
    round.file_failure = error.problems().front().cause;
  }
}

/// New events go before those that have failed, so that one which a hook never takes delays no other. The events of
/// one problem stay in order.
void Notifications::send_events(Round& round, bool failed_before) {
  std::set<std::string> waiting;
  for (Incident& incident : incidents_) {
    if (!incident.has_event()) continue;
    if (!waiting.contains(incident.key()) && (failed_before || !incident.has_failed)) {
      while (incident.has_event() && !round.is_over()) {
        send_event(round, incident);
        if (incident.has_failed) break;
      }
    }
    if (incident.has_event()) waiting.insert(incident.key());
  }
}

void Notifications::send_event(Round& round, Incident& incident) {
  try {
    call_hook(hook_, round.settings, incident.next_event(own_host_name()), round.stop);
    ++incident.delivered;
    incident.has_failed = false;
  } catch (const Error& error) {
    incident.has_failed = true;
    round.hook_failure = error.problems().front().cause;
  }
  is_unsaved_ = true;
  if (incidents_.size() <= kFewIncidents) save(round);
}

std::unique_ptr<FileLock> mark_as_notifying(FileSystem& files, const Path& state, std::string_view url) {
  return mark_as_served(files, state / kNotifyDirectory, url);
}

std::vector<Problem> notify_from_command(FileSystem& files, const Settings& settings, Time now,
                                         const std::function<std::vector<Problem>()>& find_problems) {
  if (std::ranges::none_of(kHooks, [&](Hook hook) { return is_configured(hook, settings.notify); })) return {};
  std::vector<Problem> problems;
  try {
    // A daemon sees problems that a command cannot, which would seem to have ended.
    if (is_served(files, settings.state / kNotifyDirectory)) return {};
    problems = find_problems();
  } catch (const Error& error) {
    problems = error.problems();
  }
  std::vector<std::future<std::vector<Problem>>> rounds;
  for (const Hook hook : kHooks) {
    if (!is_configured(hook, settings.notify)) continue;
    rounds.push_back(std::async(std::launch::async, [&, hook] {
      return Notifications{files, hook}.update(settings, problems, now, Notifications::Retry::now);
    }));
  }
  std::vector<Problem> warnings;
  for (auto& round : rounds) std::ranges::move(round.get(), std::back_inserter(warnings));
  return warnings;
}

}  // namespace press
