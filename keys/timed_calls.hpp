#pragma once

#include <atomic>
#include <functional>
#include <memory>
#include <optional>
#include <stop_token>

#include "keys/hsm_settings.hpp"

namespace press {

// This header gives every call to a PKCS#11 module a deadline. PKCS#11 has no way to cancel a call, so the work runs on
// a thread of its own, which is left behind if the module does not answer.

/// Through this, a piece of work tells the thread that waits for it which call it is in.
class CallWatch {
 public:
  /// Starts the deadline afresh. `call` must be a literal.
  void begin(const char* call) {
    call_ = call;
    if (is_generating()) has_generated_ = true;
    ++calls_;
  }
  /// Returns whether nobody waits for the result any more.
  [[nodiscard]] bool is_given_up() const { return is_given_up_; }
  [[nodiscard]] bool has_ended() const { return has_ended_; }

 private:
  friend class TimedCalls;

  [[nodiscard]] bool is_generating() const { return std::string_view{call_.load()} == "C_GenerateKeyPair"; }

  std::atomic<const char*> call_ = "loading the module";
  std::atomic<std::uint64_t> calls_ = 0;
  std::atomic<bool> has_generated_ = false;
  std::atomic<bool> is_given_up_ = false;
  std::atomic<bool> has_ended_ = false;
};

/// Reports a call that a module did not answer in time. The call may still take effect.
class CallTimeout : public std::exception {
 public:
  CallTimeout(std::string message, std::shared_ptr<const CallWatch> watch)
      : message_(std::move(message)), watch_(std::move(watch)) {}

  [[nodiscard]] const std::shared_ptr<const CallWatch>& watch() const { return watch_; }
  [[nodiscard]] const char* what() const noexcept override { return message_.c_str(); }

 private:
  std::string message_;
  std::shared_ptr<const CallWatch> watch_;
};

enum class Deadline : std::uint8_t {
  ordinary,
  /// Nothing depends on the result, as when a connection is closed.
  brief,
};

/// Runs work on one token under its deadlines. Copies share their state, and threads may share one.
class TimedCalls {
 public:
  /// Once either stop is requested, every deadline is brief.
  TimedCalls(HsmTimeouts timeouts, std::stop_token stop, std::stop_token other_stop);

  /// Returns what `work` returns, or throws what it throws, or CallTimeout. The work may outlive this call, so it must
  /// own all that it uses.
  template <class Work>
  auto run(Deadline deadline, Work work) const {
    const auto result = std::make_shared<std::optional<decltype(work(std::declval<CallWatch&>()))>>();
    execute(deadline, [result, own = std::move(work)](CallWatch& watch) { result->emplace(own(watch)); });
    return std::move(*result).value();  // NOLINT(bugprone-unchecked-optional-access): execute() has thrown if not
  }

  [[nodiscard]] bool is_stopping() const;
  /// Returns how many threads are in this token's module, whether or not anyone waits for them.
  [[nodiscard]] std::size_t running() const;

 private:
  struct Shared;

  void execute(Deadline deadline, std::function<void(CallWatch&)> work) const;
  [[nodiscard]] Seconds limit_for(Deadline deadline, bool is_generating) const;

  std::shared_ptr<Shared> shared_;
};

/// Returns whether any thread of this process is still inside a module. If so, the process must end with _Exit(): a
/// module's destructors would wait for that thread, or free what it uses.
[[nodiscard]] bool is_any_module_in_use();

}  // namespace press
