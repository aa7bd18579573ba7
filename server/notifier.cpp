#include "server/notifier.hpp"

#include <algorithm>

#include "engine/health/notifications.hpp"
#include "server/current_error.hpp"

namespace press {
namespace {

constexpr Seconds kShortestNotifyPause{1};
constexpr Seconds kLongestNotifyPause{30};
constexpr Seconds kHookRetryInterval{60};

}  // namespace

Notifier::Notifier(DaemonContext& context, std::string url, std::function<std::vector<Problem>()> find_problems)
    : context_(context), url_(std::move(url)), find_problems_(std::move(find_problems)) {
  for (const Hook hook : kHooks) threads_.emplace_back([this, hook](const std::stop_token& stop) { run(hook, stop); });
}

void Notifier::run(Hook hook, const std::stop_token& stop) {
  MonotonicClock& clock = context_.monotonic_clock();
  Notifications notifications{context_.files(), hook};
  std::unique_ptr<FileLock> mark;
  Instant next_retry = clock.now();
  for (Seconds pause = kShortestNotifyPause; clock.sleep(stop, pause);) {
    const auto settings = context_.settings();
    if (!is_configured(hook, settings->notify)) {
      mark.reset();
      continue;
    }
    try {
      const Instant start = clock.now();
      std::vector<Problem> problems = find_problems_();
      // Where the problems are slow to find, they are looked for less often.
      pause = std::clamp(std::chrono::floor<Seconds>(50 * (clock.now() - start)), kShortestNotifyPause,
                         kLongestNotifyPause);
      if (context_.is_stopping()) return;
      const bool retries = start >= next_retry;
      const std::vector<Problem> warnings =
          notifications.update(*settings, std::move(problems), context_.clock().now(),
                               retries ? Notifications::Retry::now : Notifications::Retry::later, stop);
      context_.log().problems("notify", warnings);
      if (!warnings.empty()) next_retry = clock.now() + kHookRetryInterval;
      if (!mark && context_.files().status(settings->state / "."))
        mark = mark_as_notifying(context_.files(), settings->state, url_ + std::string{name_of(hook)});
    } catch (const std::exception&) {
      context_.log().problems("notify", current_error().problems());
      pause = kLongestNotifyPause;
    }
  }
}

}  // namespace press
