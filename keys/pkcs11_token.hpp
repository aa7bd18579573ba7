#pragma once

#include <condition_variable>
#include <map>
#include <mutex>

#include "keys/pkcs11_module.hpp"
#include "keys/public_key.hpp"
#include "keys/secret.hpp"

namespace press {

/// This class is a connection to a token, with a session for each thread that is using it. Calls throw Pkcs11Fault.
/// A key pair is known by its CKA_ID.
class Pkcs11Token {
 public:
  explicit Pkcs11Token(const Pkcs11Uri& uri);
  Pkcs11Token(const Pkcs11Token&) = delete;
  Pkcs11Token& operator=(const Pkcs11Token&) = delete;
  ~Pkcs11Token();

  [[nodiscard]] CK_TOKEN_INFO info() const;
  /// Logs in for all sessions, until the last is closed.
  [[nodiscard]] CK_RV log_in(const Secret& pin);

  /// Makes an RSA-2048 key that can sign and can never leave the token.
  [[nodiscard]] PublicKey generate(const Bytes& id, std::string label);
  /// Throws an Error if the ID belongs to another key.
  [[nodiscard]] bool holds(const Bytes& id, const PublicKey& key);
  [[nodiscard]] Bytes sign(const Bytes& id, ByteView message);
  /// Returns whether there was anything to destroy.
  bool destroy(const Bytes& id);
  /// Returns the labels of all private keys, by ID.
  [[nodiscard]] std::map<Bytes, std::string> list();

 private:
  class Session;

  [[nodiscard]] CK_RV open_session();
  [[nodiscard]] std::optional<CK_OBJECT_HANDLE> look_up(const Session& session, const Bytes& id);

  Pkcs11Module module_;
  CK_SLOT_ID slot_;
  std::mutex mutex_;
  std::condition_variable returned_;
  std::vector<CK_SESSION_HANDLE> idle_;
  std::map<Bytes, CK_OBJECT_HANDLE> private_keys_;
};

}  // namespace press
