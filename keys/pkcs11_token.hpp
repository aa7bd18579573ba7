#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "keys/pkcs11_module.hpp"
#include "keys/public_key.hpp"
#include "keys/secret.hpp"

namespace press {

/// This class is a connection to a token, with a session for each thread that is using it. Calls throw Pkcs11Fault, and
/// may never return, so they are all made through TimedCalls. A key pair is known by its CKA_ID.
class Pkcs11Token {
 public:
  Pkcs11Token(CallWatch& watch, HsmSettings settings);
  Pkcs11Token(const Pkcs11Token&) = delete;
  Pkcs11Token& operator=(const Pkcs11Token&) = delete;
  ~Pkcs11Token();

  [[nodiscard]] CK_TOKEN_INFO info(CallWatch& watch) const;
  /// Logs in for all sessions, until the last is closed.
  [[nodiscard]] CK_RV log_in(CallWatch& watch, Secret& pin);

  /// Makes an RSA-2048 key that cannot be read out of the token.
  [[nodiscard]] PublicKey generate(CallWatch& watch, const Bytes& id, std::string_view label);
  /// Returns the public half of the private key with this ID, if there is one. It is empty unless it has 2048 bits.
  [[nodiscard]] std::optional<PublicKey> find(CallWatch& watch, const Bytes& id);
  /// Returns only a signature that `key` verifies.
  [[nodiscard]] Bytes sign(CallWatch& watch, const Bytes& id, const PublicKey& key, ByteView message);
  /// Returns whether there was anything to destroy.
  bool destroy(CallWatch& watch, const Bytes& id);
  /// Returns the labels of all private keys, by ID.
  [[nodiscard]] std::map<Bytes, std::string> list(CallWatch& watch);

 private:
  class Session;

  [[nodiscard]] CK_RV open_session(CallWatch& watch, CK_SESSION_HANDLE& session) const;
  [[nodiscard]] CK_SESSION_HANDLE borrow_session(CallWatch& watch);
  [[nodiscard]] std::optional<CK_OBJECT_HANDLE> look_up(const Session& session, const Bytes& id);

  HsmSettings settings_;
  Pkcs11Module module_;
  CK_SLOT_ID slot_;
  /// This counts the calls in all sessions, so that a thread which waits for a session can see the others move.
  std::atomic<std::uint64_t> calls_ = 0;
  /// The mutex is never held during a call.
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<CK_SESSION_HANDLE> idle_;
  std::map<Bytes, CK_OBJECT_HANDLE> private_keys_;
};

}  // namespace press
