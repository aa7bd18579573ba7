#include "keys/timed_calls.hpp"

#include <fmt/core.h>
#include <poll.h>
#include <sys/eventfd.h>

#include <algorithm>
#include <thread>

#include "support/descriptor.hpp"
#include "support/error.hpp"

namespace press {
namespace {

/// A wait is counted in these steps rather than read from a clock, so that a process which was suspended does not blame
/// the token.
constexpr std::chrono::milliseconds kWaitStep{100};
constexpr Seconds kBriefDeadline{3};

/// This is a fact about the process, since a module is loaded once for all its users.
std::atomic<std::size_t>& threads_in_modules() {
  static std::atomic<std::size_t> count;
  return count;
}

/// Adds one to a count for as long as it lives.
class Counted {
 public:
  explicit Counted(std::atomic<std::size_t>& count) : count_(count) { ++count_; }
  Counted(const Counted&) = delete;
  Counted& operator=(const Counted&) = delete;
  ~Counted() { --count_; }

 private:
  std::atomic<std::size_t>& count_;
};

struct TimedTask {
  std::function<void(CallWatch&)> work;
  CallWatch watch;
  std::exception_ptr failure;
  Descriptor end{::eventfd(0, EFD_CLOEXEC)};
};

}  // namespace

struct TimedCalls::Shared {
  HsmTimeouts timeouts;
  std::stop_token stop;
  std::stop_token other_stop;
  std::atomic<std::size_t> running = 0;
  /// These count the generations that are waited for, and those that have ended.
  std::atomic<std::size_t> generating = 0;
  std::atomic<std::uint64_t> generated = 0;
};

TimedCalls::TimedCalls(HsmTimeouts timeouts, std::stop_token stop, std::stop_token other_stop)
    : shared_(std::make_shared<Shared>()) {
  shared_->timeouts = timeouts;
  shared_->stop = std::move(stop);
  shared_->other_stop = std::move(other_stop);
}

bool TimedCalls::is_stopping() const { return shared_->stop.stop_requested() || shared_->other_stop.stop_requested(); }

std::size_t TimedCalls::running() const { return shared_->running; }

Seconds TimedCalls::limit_for(Deadline deadline, bool is_generating) const {
  const HsmTimeouts& timeouts = shared_->timeouts;
  if (deadline == Deadline::brief || is_stopping()) return std::min(kBriefDeadline, timeouts.call);
  if (is_generating) return timeouts.generation;
  // Many tokens do one thing at a time, so a call may have to wait for a key that another thread has asked for.
  return shared_->generating > 0 ? std::max(timeouts.call, timeouts.generation) : timeouts.call;
}

void TimedCalls::execute(Deadline deadline, std::function<void(CallWatch&)> work) const {
  const auto task = std::make_shared<TimedTask>();
  if (task->end.get() < 0) fail("this process has too many open files", "raise its limit");
  task->work = std::exchange(work, nullptr);

  auto counts = std::make_unique<std::pair<Counted, Counted>>(shared_->running, threads_in_modules());
  // The thread is detached if it is given up, and otherwise joined, so that nothing of it remains at a fork or an exit.
  std::thread thread{[task, shared = shared_, counted = std::move(counts)]() mutable {
    try {
      task->work(task->watch);
    } catch (...) {
      task->failure = std::current_exception();
    }
    task->work = nullptr;
    if (task->watch.has_generated_) ++shared->generated;
    counted.reset();
    task->watch.has_ended_ = true;
    ::eventfd_write(task->end.get(), 1);
  }};

  const auto progress = [&] { return task->watch.calls_ + shared_->generated; };
  std::chrono::milliseconds waited{0};
  std::unique_ptr<Counted> generating;
  for (std::uint64_t seen = progress(); !task->watch.has_ended();) {
    const bool is_generating = task->watch.is_generating();
    if (!is_generating) generating.reset();
    if (is_generating && !generating) generating = std::make_unique<Counted>(shared_->generating);
    if (waited >= limit_for(deadline, is_generating)) {
      task->watch.is_given_up_ = true;
      thread.detach();
      throw CallTimeout{fmt::format("{} got no answer within {}", task->watch.call_.load(),
                                    format_duration(std::chrono::floor<Seconds>(waited))),
                        {task, &task->watch}};
    }
    pollfd end{task->end.get(), POLLIN, 0};
    if (::poll(&end, 1, static_cast<int>(kWaitStep.count())) == 0) waited += kWaitStep;
    if (const std::uint64_t now = progress(); std::exchange(seen, now) != now) waited = {};
  }
  thread.join();
  if (task->failure) std::rethrow_exception(task->failure);
}

bool is_any_module_in_use() { return threads_in_modules() > 0; }

}  // namespace press
