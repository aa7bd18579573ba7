#pragma once

#include "keys/hsm.hpp"
#include "keys/pkcs11_token.hpp"

namespace press {

/// This logs in to one token, for one thread at a time. It waits neither for the token nor for another process beyond
/// the token's deadline, and throws CallTimeout then.
class HsmLogin {
 public:
  HsmLogin(const HsmAccess& access, const TimedCalls& calls) : access_(access), calls_(calls) {}

  /// Processes connect one at a time: SoftHSM rewrites the token's file in each login, and misses the token if it is
  /// initialised just then. Each HSM has its own lock, so that a dead one holds up no other.
  [[nodiscard]] std::unique_ptr<FileLock> wait_for_turn() const;
  /// Reads the PIN and gives it to the token, unless that could be a step towards locking it. `insist` is the
  /// operator's word that it is to be tried all the same.
  void log_in(const std::shared_ptr<Pkcs11Token>& token, bool insist);

 private:
  [[nodiscard]] std::unique_ptr<FileLock> wait_for_lock(const std::string& name) const;

  const HsmAccess& access_;
  const TimedCalls& calls_;
  /// This is set if the token refuses a PIN when nobody waits for its answer any more.
  std::shared_ptr<std::atomic<bool>> late_refusal_ = std::make_shared<std::atomic<bool>>(false);
};

}  // namespace press
