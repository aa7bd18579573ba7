#pragma once

#include "keys/key_source.hpp"
#include "keys/key_store.hpp"
#include "support/progress.hpp"

namespace press {

struct KeyRequest {
  /// The store is kSoftwareStore, or the name of an HSM.
  std::string store;
  KeyUse use;
};

/// Makes the CA and identity keys for one change. Keys that the change does not commit are destroyed with this object,
/// so it must outlive the change's transaction.
class NewKeys {
 public:
  using Outcome = std::variant<KeyId, Error>;

  NewKeys(const KeyStore& store, KeySource& source) : store_(store), source_(source) {}
  NewKeys(const NewKeys&) = delete;
  NewKeys& operator=(const NewKeys&) = delete;
  ~NewKeys();

  /// Makes the keys on all cores. Call it outside a transaction. An HSM that fails spoils only the requests for it.
  [[nodiscard]] std::vector<Outcome> make(std::span<const KeyRequest> requests, Time now, Progress& progress);
  /// Makes one key, or throws.
  [[nodiscard]] std::shared_ptr<const Signer> make(const KeyRequest& request, Time now);

  /// Returns null unless this object made the key.
  [[nodiscard]] std::shared_ptr<const Signer> find(const KeyId& id) const;
  /// Adds a key to the store, in the caller's transaction. Does nothing unless this object made the key.
  void keep(const KeyId& id, KeyStore& store) const;

 private:
  struct Job {
    /// The HSM is null for a software key.
    Hsm* hsm = nullptr;
    Bytes object;
    std::string label;
    std::shared_ptr<const SoftwareKey> software;
    std::shared_ptr<const Signer> signer;
    std::optional<Error> failure;
  };

  [[nodiscard]] std::vector<Job> prepare(std::span<const KeyRequest> requests, Time now);
  void carry_out(Job& job);
  /// Returns the HSM, once it has proved fit to make keys.
  [[nodiscard]] Hsm& ready_hsm(const std::string& name, std::map<std::string, std::optional<Error>>& checked) const;

  const KeyStore& store_;
  KeySource& source_;
  /// This has the name of the HSM for each object that was reserved.
  std::map<Bytes, std::string> reserved_;
  mutable std::set<Bytes> offered_;
  std::map<KeyId, Job> made_;
};

}  // namespace press
