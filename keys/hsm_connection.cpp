#include "keys/hsm_connection.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

using SteadyClock = std::chrono::steady_clock;

constexpr SteadyClock::duration kShortestRetry = std::chrono::seconds{1};
constexpr SteadyClock::duration kLongestRetry = std::chrono::minutes{1};
constexpr Seconds kFutileLoginPause{30};
constexpr Seconds kLongestSuspension = std::chrono::minutes{5};
/// A failure that comes sooner costs others too little to matter.
constexpr Seconds kSlowFailure{1};
/// Each call that never returns keeps a thread and a session.
constexpr std::size_t kMostLostThreads = 256;

/// Closing a connection calls the module too, so whichever thread drops the last reference does that under a deadline.
std::shared_ptr<Pkcs11Token> open_token(const TimedCalls& calls, const HsmSettings& settings) {
  const auto close = [calls](const Pkcs11Token* token) {
    try {
      std::ignore = calls.run(Deadline::brief, [token](CallWatch& /*watch*/) {
        delete token;
        return true;
      });
    } catch (const std::exception&) {
      return;  // The module keeps the sessions until it answers, or the process ends.
    }
  };
  return calls.run(Deadline::ordinary, [settings, close](CallWatch& watch) {
    return std::shared_ptr<Pkcs11Token>{new Pkcs11Token{watch, settings}, close};
  });
}

[[noreturn]] void throw_again(const Error& error) { throw Error{error.kind(), error.problems()}; }

}  // namespace

HsmConnection::HsmConnection(HsmAccess access)
    : access_(std::move(access)),
      calls_(access_.settings.timeouts, access_.stop, closing_.get_token()),
      login_(access_, calls_) {}

HsmConnection::~HsmConnection() { closing_.request_stop(); }

Error HsmConnection::named(const std::exception& trouble) const {
  Problem problem{ProblemCode{"hsm_unusable"}, trouble.what(), "check the token and its module's log"};
  if (const auto* error = dynamic_cast<const Error*>(&trouble)) {
    problem.cause = error->problems().front().cause;
    problem.remedy = error->problems().front().remedy;
  } else if (dynamic_cast<const CallTimeout*>(&trouble) != nullptr) {
    problem.remedy = fmt::format(
        "check the token and the way to it; if it is only slow, raise timeout or generation_timeout under keys.hsms.{}",
        access_.name);
  } else if (const auto* fault = dynamic_cast<const Pkcs11Fault*>(&trouble);
             fault != nullptr && fault->is_about_attributes()) {
    problem.remedy =
        fmt::format("set what the token requires in private_key_attributes or public_key_attributes under keys.hsms.{}",
                    access_.name);
  }
  return {ErrorKind::failed, problem.within(fmt::format("the HSM {} cannot be used: ", access_.name))};
}

HsmConnection::Moment HsmConnection::connected_at() const {
  const std::scoped_lock lock{mutex_};
  return connected_at_;
}

void HsmConnection::connect(bool insist) {
  const Moment start = SteadyClock::now();
  // The old connection is closed first, so that the module is finalised: many modules notice a token's return only when
  // they are initialised.
  token_.reset();
  try {
    const auto turn = login_.wait_for_turn();
    auto token = open_token(calls_, access_.settings);
    login_.log_in(token, insist);
    token_ = std::move(token);
    const std::scoped_lock lock{mutex_};
    connected_at_ = SteadyClock::now();
    failure_.reset();
  } catch (const CallTimeout& timeout) {
    suspend(TokenUse::ordinary, timeout);
    throw named(timeout);
  } catch (const std::exception& trouble) {
    const Moment end = SteadyClock::now();
    const std::scoped_lock lock{mutex_};
    retry_at_ = end + std::clamp(10 * (end - start), kShortestRetry, kLongestRetry);
    failure_ = named(trouble);
    throw named(trouble);
  }
}

void HsmConnection::reconnect(Moment since) {
  start_trial_if_due();
  throw_if_suspended(TokenUse::ordinary);
  const std::unique_lock exclusive{connection_mutex_};
  if (token_ && connected_at() > since) return;
  throw_if_suspended(TokenUse::ordinary);
  if (const std::scoped_lock lock{mutex_}; failure_ && SteadyClock::now() < retry_at_) throw_again(*failure_);
  connect(false);
}

void HsmConnection::log_in() {
  const std::unique_lock exclusive{connection_mutex_};
  connect(true);
}

void HsmConnection::allow_retry() {
  const std::scoped_lock lock{mutex_};
  failure_.reset();
}

void HsmConnection::attempt(TokenUse use, const Trial& trial,
                            const std::function<void(const std::shared_ptr<Pkcs11Token>&)>& call) {
  if (use != TokenUse::destruction) start_trial_if_due();
  for (std::optional<CK_RV> earlier;;) {
    throw_if_suspended(use);
    std::shared_lock shared{connection_mutex_};
    throw_if_suspended(use);
    const Moment since = connected_at();
    const Moment start = SteadyClock::now();
    try {
      if (token_) {
        call(token_);
        if (const std::scoped_lock lock{mutex_}; earlier) mending_.reset();
        return;
      }
    } catch (const CallTimeout& timeout) {
      suspend(use, timeout, trial);
      throw named(timeout);
    } catch (const Pkcs11Fault& fault) {
      // A generation is slow even when all is well.
      if (!note_fault(fault, std::exchange(earlier, fault.code()),
                      use == TokenUse::ordinary ? start : SteadyClock::now()))
        throw named(fault);
    } catch (const std::exception& trouble) {
      throw named(trouble);
    }
    shared.unlock();
    reconnect(since);
  }
}

bool HsmConnection::note_fault(const Pkcs11Fault& fault, std::optional<CK_RV> earlier, Moment start) {
  const Moment now = SteadyClock::now();
  std::unique_lock lock{mutex_};
  // A token that takes seconds over each failure holds up the renewal of other CAs as one that hangs does.
  if (now - start >= kSlowFailure) {
    if (start - std::exchange(slow_since_, now) > kLongestRetry) time_lost_ = {};
    time_lost_ += now - start;
    if (time_lost_ >= access_.settings.timeouts.call) {
      time_lost_ = {};
      lock.unlock();
      suspend(TokenUse::ordinary, fault);
      return false;
    }
  }
  if (fault.is_final()) return false;
  // Another thread may meet the fault on the new connection before the one that asked for it does.
  if (!earlier && mending_ && mending_->second == fault.code() && connected_at_ > mending_->first &&
      now - connected_at_ < kShortestRetry) {
    earlier = fault.code();
  }
  if (earlier) futile_until_[*earlier] = futile_until_[fault.code()] = now + kFutileLoginPause;
  if (now < futile_until_[fault.code()]) return false;
  mending_ = {connected_at_, fault.code()};
  return true;
}

void HsmConnection::suspend(TokenUse use, const std::exception& trouble, const Trial& trial) {
  const std::scoped_lock lock{mutex_};
  Suspension& suspension = suspension_of(use);
  const bool is_news = !suspension.error || (use == TokenUse::ordinary && is_on_trial_);
  const Seconds shortest = access_.settings.timeouts.call;
  if (SteadyClock::now() > suspension.retry_at + kLongestSuspension) suspension.pause = {};
  if (is_news) suspension.pause = std::clamp(2 * suspension.pause, shortest, std::max(shortest, kLongestSuspension));
  const auto* timeout = dynamic_cast<const CallTimeout*>(&trouble);
  suspension.error = named(trouble);
  suspension.call = timeout != nullptr ? timeout->watch() : nullptr;
  // There is no trial in the background for making or destroying a key, so a caller would have to wait again.
  suspension.retry_at = SteadyClock::now() + (use == TokenUse::ordinary ? 1 : 4) * suspension.pause;
  if (trial) trial_ = trial;
}

void HsmConnection::throw_if_suspended(TokenUse use) {
  const std::scoped_lock lock{mutex_};
  // The keys of a change that has failed are destroyed even if a signature hangs, as long as there is a connection.
  const Suspension& all = suspension_of(TokenUse::ordinary);
  if (all.error && (use != TokenUse::destruction || is_on_trial_)) throw_again(*all.error);
  Suspension& own = suspension_of(use);
  if (!own.error) return;
  const bool is_due = SteadyClock::now() >= own.retry_at && calls_.running() < kMostLostThreads;
  if (!is_due && !(own.call && own.call->has_ended())) throw_again(*own.error);
  own.error.reset();
}

void HsmConnection::start_trial_if_due() {
  {
    const std::scoped_lock lock{mutex_};
    Suspension& suspension = suspension_of(TokenUse::ordinary);
    if (!suspension.error || is_on_trial_ || calls_.is_stopping()) return;
    if (SteadyClock::now() < suspension.retry_at && !(suspension.call && suspension.call->has_ended())) return;
    if (calls_.running() >= kMostLostThreads) {
      suspension.error = named(Error{ErrorKind::failed, fmt::format("{} calls have got no answer", calls_.running()),
                                     "check the token, and restart this program"});
      return;
    }
    is_on_trial_ = true;
    trial_thread_ = std::jthread{[this, trial = trial_] {
      run_trial(trial);
      is_on_trial_ = false;
    }};
  }
  // A token that is back answers within this time, so that the first call after its return succeeds.
  for (int step = 0; step < 100 && is_on_trial_; ++step) std::this_thread::sleep_for(std::chrono::milliseconds{10});
}

void HsmConnection::run_trial(const Trial& trial) {
  const std::unique_lock exclusive{connection_mutex_};
  std::unique_lock lock{mutex_};
  const Moment before = suspension_of(TokenUse::ordinary).retry_at;
  lock.unlock();
  try {
    connect(false);
    std::ignore = calls_.run(Deadline::ordinary, [token = token_, trial](CallWatch& watch) {
      if (trial) trial(*token, watch);
      return true;
    });
  } catch (const CallTimeout& timeout) {
    suspend(TokenUse::ordinary, timeout);
  } catch (const std::exception&) {  // NOLINT(bugprone-empty-catch): a refusal is an answer too, and callers meet it
  }
  lock.lock();
  // Each suspension moves the time of the retry.
  if (suspension_of(TokenUse::ordinary).retry_at != before) return;
  suspension_of(TokenUse::ordinary) = {};
  trial_ = nullptr;
}

}  // namespace press
