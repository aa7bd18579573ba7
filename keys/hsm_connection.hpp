#pragma once

#include <array>
#include <shared_mutex>
#include <thread>

#include "keys/hsm_login.hpp"
#include "support/error.hpp"

namespace press {

// This header decides when a token is connected to, called again, or left alone.

/// A token that hangs in making or destroying a key may well go on signing, so each of these is suspended on its own.
enum class TokenUse : std::uint8_t { ordinary, generation, destruction };

/// This is the one connection that a process has to a token. It is made when it is first needed, and again when the
/// session is lost. Once the token has let a deadline pass, callers fail at once, and a thread in the background finds
/// out when it answers again. Every Error that is thrown names the HSM. Threads may share the connection.
class HsmConnection {
 public:
  using Moment = std::chrono::steady_clock::time_point;
  using Trial = std::function<void(Pkcs11Token&, CallWatch&)>;

  explicit HsmConnection(HsmAccess access);
  HsmConnection(const HsmConnection&) = delete;
  HsmConnection& operator=(const HsmConnection&) = delete;
  ~HsmConnection();

  [[nodiscard]] const HsmAccess& access() const { return access_; }

  /// Returns what `action` does, which must own all that it uses. If the session proves lost, it is run once more on a
  /// new one. If it gets no answer, the token counts as answering again only once `trial` has ended in time.
  template <class Action>
  auto run(TokenUse use, const Action& action, const Trial& trial = {}) {
    decltype(action(std::declval<Pkcs11Token&>(), std::declval<CallWatch&>())) result{};
    attempt(use, trial, [&](const std::shared_ptr<Pkcs11Token>& token) {
      result = calls_.run(Deadline::ordinary, [token, action](CallWatch& watch) { return action(*token, watch); });
    });
    return result;
  }

  /// Connects afresh, unless the connection was made after `since`.
  void reconnect(Moment since);
  /// Returns when the connection was made.
  [[nodiscard]] Moment connected_at() const;
  /// Connects afresh, and tries the PIN even if the last was refused.
  void log_in();
  /// Lets the next call try to connect, even if an attempt has just failed.
  void allow_retry();

  /// Returns the error that says that the HSM cannot be used, because of `trouble`.
  [[nodiscard]] Error named(const std::exception& trouble) const;

 private:
  /// While a use is suspended, `error` answers it.
  struct Suspension {
    std::optional<Error> error;
    /// The token is tried again when this call returns, or else at `retry_at`.
    std::shared_ptr<const CallWatch> call;
    Moment retry_at;
    /// The pause doubles with each suspension in a row.
    Seconds pause{0};
  };

  void attempt(TokenUse use, const Trial& trial, const std::function<void(const std::shared_ptr<Pkcs11Token>&)>& call);
  /// Needs `connection_mutex_` exclusively.
  void connect(bool insist);
  /// Returns whether a new connection is worth a login after this fault. `earlier` is the fault for which the call was
  /// repeated.
  [[nodiscard]] bool note_fault(const Pkcs11Fault& fault, std::optional<CK_RV> earlier, Moment start);

  void suspend(TokenUse use, const std::exception& trouble, const Trial& trial = {});
  void throw_if_suspended(TokenUse use);
  void start_trial_if_due();
  void run_trial(const Trial& trial);
  [[nodiscard]] Suspension& suspension_of(TokenUse use) { return suspensions_.at(static_cast<std::size_t>(use)); }

  HsmAccess access_;
  std::stop_source closing_;
  TimedCalls calls_;
  HsmLogin login_;

  /// Calls share this lock, and replacing the connection takes it exclusively.
  std::shared_mutex connection_mutex_;
  std::shared_ptr<Pkcs11Token> token_;

  /// This guards all that follows, and is never held during a call.
  mutable std::mutex mutex_;
  Moment connected_at_;
  /// This error answers all attempts to connect until `retry_at_`, so that a thousand CAs do not each make their own.
  std::optional<Error> failure_;
  Moment retry_at_;
  /// A new connection has not mended these faults, so they cause no other login before the given moment.
  std::map<CK_RV, Moment> futile_until_;
  /// The connection of that moment is being replaced because of that fault, and no repeated call has succeeded yet.
  std::optional<std::pair<Moment, CK_RV>> mending_;
  /// Slow calls that failed have taken this long since `slow_since_`.
  std::chrono::steady_clock::duration time_lost_{};
  Moment slow_since_;
  std::array<Suspension, 3> suspensions_;
  Trial trial_;
  std::atomic<bool> is_on_trial_ = false;
  std::jthread trial_thread_;
};

}  // namespace press
