#pragma once

#include <functional>
#include <set>

#include "keys/hsm.hpp"
#include "keys/hsm_ledger.hpp"

namespace press {

/// Runs an edit of the ledger in a write transaction of its own.
using LedgerWriter = std::function<void(const std::function<void(HsmLedger&)>&)>;

/// Keeps the HSMs and the ledger in step. An HSM can be slow, so it is never called while the ledger is written.
class HsmKeys {
 public:
  HsmKeys(Database& database, Hsms hsms, LedgerWriter write)
      : database_(database), ledger_(database), hsms_(std::move(hsms)), write_(std::move(write)) {}

  [[nodiscard]] const HsmLedger& ledger() const { return ledger_; }
  /// Throws if the configuration has no HSM of that name.
  [[nodiscard]] Hsm& hsm(const std::string& name) const;

  /// Throws if the HSM cannot be reached, or the key is gone.
  [[nodiscard]] std::unique_ptr<Signer> open(const HsmKey& key) const;
  /// Returns whether the key's HSM answers and does not have the key. Throws if there is no answer.
  [[nodiscard]] bool is_gone(const HsmKey& key) const { return !hsm(key.hsm).open(key.object, key.key); }

  /// Destroys the keys that are retired, and those of changes that died long ago. Returns a line for each HSM where
  /// that has to wait for a later call. Does nothing inside a transaction, which might yet be undone.
  /// Keys whose objects are in `skipped` are left alone.
  std::vector<std::string> sweep(Time now, const std::set<Bytes>& skipped = {}) const;
  /// Returns the objects of all keys that a sweep might ask an HSM about.
  [[nodiscard]] std::set<Bytes> awaiting_sweep() const;
  /// Destroys what failed changes have left in an HSM. Throws if that is impossible and the HSM does not sign either,
  /// since each further attempt would then leave more.
  void clear_leftovers(const std::string& name) const;
  /// Enters keys in the ledger before they are made.
  void reserve(std::span<const HsmKey> keys, Time now) const;
  /// Destroys a key that was made for a change, unless the state has it in use. `was_offered` says whether the change
  /// came as far as a commit with the key.
  void abandon(const std::string& name, const Bytes& object, bool was_offered) const;

 private:
  void destroy(const HsmKey& key) const;
  void destroy_if_it_has_appeared(const HsmKey& key) const;

  Database& database_;
  HsmLedger ledger_;
  Hsms hsms_;
  LedgerWriter write_;
};

/// Says that the HSM no longer has the key, and what can be done.
[[nodiscard]] Problem loss_of(const HsmKey& key);

}  // namespace press
