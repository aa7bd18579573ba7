#pragma once

#include "keys/hsm.hpp"
#include "keys/hsm_ledger.hpp"

namespace press {

/// Keeps the HSMs and the ledger in step.
class HsmKeys {
 public:
  HsmKeys(Database& database, Hsms hsms) : database_(database), ledger_(database), hsms_(std::move(hsms)) {}

  [[nodiscard]] Database& database() { return database_; }
  [[nodiscard]] HsmLedger& ledger() { return ledger_; }
  /// Throws if the configuration has none of that name.
  [[nodiscard]] Hsm& hsm(const std::string& name) const;

  /// Throws if it cannot be reached, or is gone.
  [[nodiscard]] std::unique_ptr<Signer> open(const HsmKey& key) const;
  /// Whether its HSM answers, and does not have it. Throws if there is no answer.
  [[nodiscard]] bool is_gone(const HsmKey& key) const { return !hsm(key.hsm).open(key.object, key.key); }

  /// Destroys the keys that are retired, and those of changes that died long ago. Returns a line for each HSM where
  /// that has to wait for a later call. Does nothing inside a transaction, which might yet be undone.
  std::vector<std::string> sweep(Time now);
  /// Destroys a key that was made for a change, unless the state has it in use.
  void abandon(const Bytes& object);

 private:
  void destroy(const HsmKey& key);

  Database& database_;
  HsmLedger ledger_;
  Hsms hsms_;
};

/// Says that the HSM no longer has the key, and what can be done.
[[nodiscard]] Problem loss_of(const HsmKey& key);

}  // namespace press
