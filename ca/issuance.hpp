#pragma once

#include "ca/pending_files.hpp"
#include "ca/plan.hpp"
#include "keys/new_keys.hpp"
#include "objects/encoder.hpp"
#include "support/progress.hpp"

namespace press {

struct SigningTools {
  const KeyStore& store;
  KeySource& source;
  const Encoder& encoder;
  Progress& progress;
  /// Keys are made in this store for the CAs that name none.
  std::string default_store{kSoftwareStore};
};

/// Signs and checks plans, on all cores. One Issuance serves all the attempts at a change, so that a plan which has to
/// be made again does not cost its keys and objects again.
class Issuance {
 public:
  explicit Issuance(SigningTools tools) : tools_(std::move(tools)), new_keys_(tools_.store, tools_.source) {}

  /// Returns a key that is good only for planning.
  [[nodiscard]] static PublicKey stand_in(const CaName& ca, const std::string& class_name);
  /// Returns the key that a class is to get next: a stand-in until make_keys() has run.
  [[nodiscard]] PublicKey key_for(const CaName& ca, const std::string& class_name);
  /// Makes real keys for the stand-ins, and returns whether there were any. If so, the plan must be made again, unless
  /// this call has added to its failures.
  bool make_keys(Plan& plan, Time now);
  /// Returns the keys that were made. Any that the commit does not keep are destroyed with this object.
  [[nodiscard]] const NewKeys& new_keys() const { return new_keys_; }

  /// Fills in what the plan left to signing, and its files. Adds to the plan's failures what fails or is faulty.
  void sign(Plan& plan, PendingFiles& files, Time now);

 private:
  class Run;

  struct Assigned {
    std::optional<KeyId> key;
    std::string store;
  };

  SigningTools tools_;
  std::map<std::pair<CaName, std::string>, Assigned> assigned_;
  NewKeys new_keys_;
  std::map<Sha256, std::shared_ptr<const Issued>> signed_before_;
};

}  // namespace press
