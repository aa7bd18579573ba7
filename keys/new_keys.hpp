#pragma once

#include "keys/key_source.hpp"
#include "keys/key_store.hpp"
#include "support/progress.hpp"

namespace press {

struct KeyRequest {
  /// kSoftwareStore, or the name of an HSM.
  std::string store;
  KeyUse use;
};

/// The CA and identity keys that are made for one change. Those that it does not commit are destroyed with this, so
/// this must outlive the change's transaction.
class NewKeys {
 public:
  using Outcome = std::variant<KeyId, Error>;

  NewKeys(const KeyStore& store, KeySource& source) : store_(store), source_(source) {}
  NewKeys(const NewKeys&) = delete;
  NewKeys& operator=(const NewKeys&) = delete;
  ~NewKeys();

  /// On all cores, and outside a transaction. An HSM that fails spoils only the requests for it.
  [[nodiscard]] std::vector<Outcome> make(std::span<const KeyRequest> requests, Time now, Progress& progress);
  /// Throws if it fails.
  [[nodiscard]] std::shared_ptr<const Signer> make(const KeyRequest& request, Time now);

  /// Null unless it was made here.
  [[nodiscard]] std::shared_ptr<const Signer> find(const KeyId& id) const;
  /// Adds a key to the store, in the caller's transaction. Does nothing unless it was made here.
  void keep(const KeyId& id, KeyStore& store) const;

 private:
  struct Job {
    /// Null for a software key.
    Hsm* hsm = nullptr;
    Bytes object;
    std::string label;
    std::shared_ptr<const SoftwareKey> software;
    std::shared_ptr<const Signer> signer;
    std::optional<Error> failure;
  };

  [[nodiscard]] std::vector<Job> prepare(std::span<const KeyRequest> requests, Time now);
  void carry_out(Job& job);

  const KeyStore& store_;
  KeySource& source_;
  std::vector<Bytes> reserved_;
  std::map<KeyId, Job> made_;
};

}  // namespace press
