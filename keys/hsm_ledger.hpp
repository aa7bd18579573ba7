#pragma once

#include "keys/public_key.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// The ledger records in the database which keys we have in HSMs.

class SqlValue;

/// Every label that we give a key starts with this prefix.
constexpr std::string_view kHsmLabelPrefix = "rpki-press ";

/// Says what a key is for.
struct KeyUse {
  /// The CA's name is empty for the publication server's key.
  std::string ca;
  bool is_identity = false;

  /// Returns a phrase such as "acme" or "the identity of acme".
  [[nodiscard]] std::string to_string() const;
};

enum class HsmKeyState : std::uint8_t {
  reserved,  ///< for a change that is not committed; the key may or may not exist
  in_use,
  retired,  ///< to be destroyed
};

[[nodiscard]] std::string_view name_of(HsmKeyState state);

struct HsmKey {
  std::string hsm;
  /// The key's CKA_ID is random, since it is chosen before there is a key.
  Bytes object;
  /// The URI follows RFC 7512.
  std::string uri;
  KeyUse use;
  HsmKeyState state = HsmKeyState::reserved;
  /// The public key is empty until the key is in use.
  PublicKey key;
  /// The obstacle says why the HSM would not destroy the key. A reserved key has one if its generation got no answer.
  std::string obstacle;
};

/// The state's record of its keys in HSMs. A token knows no transactions, so a key is entered before it is made, and
/// struck out after it is destroyed. Nothing is ever destroyed but what stands here as retired.
class HsmLedger final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<HsmKey> find(const KeyId& id) const;
  [[nodiscard]] std::optional<HsmKey> find_object(const Bytes& object) const;
  /// Returns the keys in that state, sorted by HSM and CA.
  [[nodiscard]] std::vector<HsmKey> list(HsmKeyState state) const;

  void reserve(const HsmKey& key, Time now);
  /// Throws if the reservation has been given up.
  void take_into_use(const Bytes& object, const PublicKey& key);
  /// Marks a key to be destroyed. Returns whether the ledger has the key.
  bool retire(const KeyId& id);
  /// Retires a reserved key, unless it has been taken into use.
  void give_up(const Bytes& object);
  [[nodiscard]] bool has_reservations_older_than(Time time) const;
  void give_up_older_than(Time time);
  /// A restore calls this, since a key that the backup has as reserved may have been taken into use afterwards, and be
  /// needed by a later backup.
  void forget_reservations();
  void note_obstacle(const Bytes& object, const std::string& obstacle);
  void strike_out(const Bytes& object);

 private:
  [[nodiscard]] std::vector<HsmKey> select(std::string_view condition,
                                           std::initializer_list<SqlValue> parameters) const;
};

}  // namespace press
