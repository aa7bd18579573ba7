#pragma once

#include <stop_token>

#include "ca/ca_store.hpp"
#include "engine/configuration/settings.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/history.hpp"
#include "engine/state/link_store.hpp"
#include "keys/key_store.hpp"
#include "objects/encoder.hpp"
#include "publisher/repository.hpp"
#include "support/progress.hpp"

namespace press {

/// The world outside. Tests put their own in its place.
struct Environment {
  FileSystem& files;
  Clock& clock;
  KeySource& key_source;
  const Encoder& encoder;
  Progress& progress;
  /// Asked for only when a private key is needed.
  std::function<std::optional<Secret>()> passphrase;
  /// Ends calls to peers early.
  std::stop_token stop;
  /// Carries a message to a peer, and returns its answer. Without it, HTTP does.
  std::function<Bytes(const std::string& url, ByteView message)> post;
  Hsms hsms;
  std::shared_ptr<SnapshotMemory> snapshots = std::make_shared<SnapshotMemory>();
};

/// Marks a state, and a backup of one, in the file's header: "RPst".
constexpr std::int32_t kStateApplicationId = 0x52507374;

/// Brings a state database to the present format. A damaged or newer one is named as such, and left as it is.
void migrate_state(Database& database);

/// Opens the state. If there is none it is created, or without `create` an empty one in memory stands in for it.
/// Refuses to start afresh over a repository that is already public.
[[nodiscard]] std::unique_ptr<Database> open_state(const Settings& settings, const Environment& environment,
                                                   bool create);

/// One connection to a state and its repository, for one thread at a time. Any number may work side by side.
class Instance {
 public:
  Instance(Settings settings, Environment environment, std::unique_ptr<Database> database);

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const Environment& environment() const { return environment_; }
  [[nodiscard]] Time now() const { return environment_.clock.now(); }
  [[nodiscard]] Database& database() { return *database_; }
  [[nodiscard]] CaStore& cas() { return cas_; }
  [[nodiscard]] History& history() { return history_; }
  [[nodiscard]] LinkStore& links() { return links_; }
  [[nodiscard]] ContactStore& contacts() { return contacts_; }
  /// Whether it has neither CAs nor publishers.
  [[nodiscard]] bool is_blank();
  [[nodiscard]] Repository& repository() { return repository_; }
  /// That repository as certificates name it, unless this instance has none.
  [[nodiscard]] std::optional<RepositoryPlace> local_place() const;
  /// Throws if the passphrase is missing or wrong.
  [[nodiscard]] KeyStore& unlocked_keys();
  /// They need no passphrase.
  [[nodiscard]] HsmKeys& hsm_keys() { return keys_.in_hsms(); }

 private:
  Settings settings_;
  Environment environment_;
  std::unique_ptr<Database> database_;
  CaStore cas_;
  KeyStore keys_;
  History history_;
  LinkStore links_;
  ContactStore contacts_;
  Repository repository_;
  bool unlocked_ = false;
};

/// For the Environment, once for each process. Nothing is loaded until a key is needed.
[[nodiscard]] Hsms configure_hsms(const Settings& settings, FileSystem& files);

}  // namespace press
