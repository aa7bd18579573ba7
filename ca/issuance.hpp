#pragma once

#include "ca/pending_files.hpp"
#include "ca/plan.hpp"
#include "keys/key_source.hpp"
#include "keys/key_store.hpp"
#include "objects/encoder.hpp"
#include "support/progress.hpp"

namespace press {

struct SigningTools {
  KeyStore& store;
  KeySource& source;
  const Encoder& encoder;
  Progress& progress;
};

/// Signs and checks plans, on all cores. One serves all the attempts at a change, so that a plan which has to be made
/// again does not cost its keys and objects again.
class Issuance {
 public:
  explicit Issuance(SigningTools tools) : tools_(tools) {}

  /// A key that is good only for planning.
  [[nodiscard]] static PublicKey stand_in(const CaName& ca, const std::string& class_name);
  /// The key that a class is to get next: a stand-in until make_keys() has run.
  [[nodiscard]] PublicKey key_for(const CaName& ca, const std::string& class_name);
  /// Returns whether there were stand-ins. If so, the plan must be made again.
  bool make_keys();
  /// Null unless it was made by make_keys().
  [[nodiscard]] const SoftwareKey* new_key(const KeyId& id) const;

  /// Fills in what the plan left to signing, and its files. Adds to the plan's failures what fails or is faulty.
  void sign(Plan& plan, PendingFiles& files, Time now);

 private:
  class Run;

  SigningTools tools_;
  std::map<std::pair<CaName, std::string>, std::optional<KeyId>> assigned_;
  std::map<KeyId, std::shared_ptr<const SoftwareKey>> new_keys_;
  std::map<std::string, std::shared_ptr<const Issued>> signed_before_;
};

}  // namespace press
