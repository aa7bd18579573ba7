#pragma once

#include <mutex>
#include <stop_token>

#include "keys/hsm_settings.hpp"
#include "keys/signer.hpp"
#include "support/error.hpp"
#include "support/file_system.hpp"

namespace press {

// This header makes, opens and destroys keys in a hardware security module (HSM).

class HsmConnection;

struct HsmAccess {
  std::string name;
  HsmSettings settings;
  FileSystem& files;
  /// Refused PINs are noted in this directory, and processes take turns there to connect.
  Path state;
  /// After a stop, a call that hangs is waited for only briefly.
  std::stop_token stop;
};

enum class FailedGeneration : std::uint8_t {
  not_begun,   ///< The token was never asked, so there is no key.
  unanswered,  ///< The key may yet appear.
  other,
};

/// An Hsm is a PKCS#11 token that a whole process shares. No call waits for it beyond its deadlines, and every Error
/// that is thrown names it. Threads may share it.
class Hsm : public std::enable_shared_from_this<Hsm> {
 public:
  explicit Hsm(HsmAccess access);
  Hsm(const Hsm&) = delete;
  Hsm& operator=(const Hsm&) = delete;
  ~Hsm();

  [[nodiscard]] const Pkcs11Uri& uri() const;
  /// Tries the PIN once, even if the last was refused.
  void log_in();
  /// Lets the next call try to connect, even if an attempt has just failed.
  void allow_retry();
  /// Each throws unless the token is connected or can be connected now, and is not known to hang in that work.
  void require_ready_to_generate();
  void require_ready_to_destroy();

  /// Makes a key, replacing whatever has this ID, and has it sign once. The key's file name does not start with "-".
  [[nodiscard]] std::unique_ptr<Signer> generate(const Bytes& id, const std::string& label);
  /// Says how far a generation came, and forgets it.
  [[nodiscard]] FailedGeneration take_failed_generation(const Bytes& id);
  /// Returns null if the token answers but does not have the key.
  [[nodiscard]] std::unique_ptr<Signer> open(const Bytes& id, const PublicKey& key);
  /// Throws unless the key signs correctly. A signature within the last minute is proof enough.
  void require_signing(const Bytes& id, const PublicKey& key);
  /// Throws if the token has a private key with this ID, and does not sign correctly with it.
  void require_signing(const Bytes& id);
  /// Returns whether the last signature that this process wanted of the key failed.
  [[nodiscard]] bool has_failed_to_sign(const Bytes& id) const;
  /// A key that is gone already is no error.
  void destroy(const Bytes& id);
  /// Destroys the key if the present connection shows it, and returns whether it did.
  bool destroy_if_seen(const Bytes& id);
  /// Returns the labels of all the token's private keys, by ID.
  [[nodiscard]] std::map<Bytes, std::string> list();

 private:
  class Key;
  using Moment = std::chrono::steady_clock::time_point;

  [[nodiscard]] Bytes sign(const Bytes& id, const PublicKey& key, ByteView message);
  [[nodiscard]] PublicKey generate_once(const Bytes& id, const std::string& label, bool replaces);
  [[nodiscard]] std::optional<PublicKey> find(const Bytes& id);
  /// An old connection may not show what has changed in the token, so "not there" is believed only from a new one.
  bool search(const std::function<bool()>& look);

  std::unique_ptr<HsmConnection> connection_;
  mutable std::mutex mutex_;
  /// Each key that was asked to sign has the time of its last signature here, or nothing if that failed.
  std::map<Bytes, std::optional<Moment>> signed_at_;
  std::map<Bytes, FailedGeneration> failed_generations_;
};

/// The HSMs are keyed by the names that the configuration gives them.
using Hsms = std::map<std::string, std::shared_ptr<Hsm>>;

}  // namespace press
