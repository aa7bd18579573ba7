#pragma once

#include <shared_mutex>

#include "keys/hsm_settings.hpp"
#include "keys/signer.hpp"
#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press {

// This header makes, opens and destroys keys in a hardware security module (HSM).

class Pkcs11Token;

struct HsmAccess {
  std::string name;
  HsmSettings settings;
  FileSystem& files;
  /// Refused PINs are noted in this directory, and processes take turns there to connect.
  Path state;
};

/// An Hsm is a PKCS#11 token that a whole process shares. It connects when it is first needed, and again when the
/// session is lost. Every Error that it throws names the HSM. Threads may share it.
class Hsm : public std::enable_shared_from_this<Hsm> {
 public:
  explicit Hsm(HsmAccess access);
  Hsm(const Hsm&) = delete;
  Hsm& operator=(const Hsm&) = delete;
  ~Hsm();

  [[nodiscard]] const Pkcs11Uri& uri() const { return access_.settings.uri; }
  /// Tries the PIN once, even if the last was refused.
  void log_in();
  /// Throws unless the token is connected or can be connected now.
  void require_connection();

  /// Makes a key, replacing whatever has this ID. The key's file name does not start with "-".
  [[nodiscard]] std::unique_ptr<Signer> generate(const Bytes& id, const std::string& label);
  /// Returns null if the token answers but does not have the key.
  [[nodiscard]] std::unique_ptr<Signer> open(const Bytes& id, const PublicKey& key);
  /// A key that is gone already is no error.
  void destroy(const Bytes& id);
  /// Returns the labels of all the token's private keys, by ID.
  [[nodiscard]] std::map<Bytes, std::string> list();

 private:
  class Key;
  using Moment = std::chrono::steady_clock::time_point;

  /// If the session proves lost, runs `action` once more on a new one.
  void run(const std::function<void(Pkcs11Token&)>& action);
  /// An old connection may not show what has changed in the token, so "not there" is believed only from a new one.
  bool run_search(const std::function<bool(Pkcs11Token&)>& search);
  /// Does nothing if another thread has connected after `since`.
  void reconnect(Moment since, bool insist = false);
  [[nodiscard]] Error named(const std::exception& trouble) const;

  HsmAccess access_;
  /// Calls share this lock, and replacing the connection takes it exclusively.
  std::shared_mutex mutex_;
  std::unique_ptr<Pkcs11Token> token_;
  Moment connected_at_;
  /// This error answers all attempts until `retry_at_`, so that a thousand CAs do not each wait for a dead token.
  std::optional<Error> failure_;
  Moment retry_at_;
};

/// The HSMs are keyed by the names that the configuration gives them.
using Hsms = std::map<std::string, std::shared_ptr<Hsm>>;

}  // namespace press
