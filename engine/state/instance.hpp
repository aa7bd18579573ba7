#pragma once

#include "ca/ca_store.hpp"
#include "engine/access/principal.hpp"
#include "engine/state/environment.hpp"
#include "support/membership.hpp"

namespace press {

class CaCopies;
class CeremonyStore;
class ClockStore;
class ContactStore;
class DamageLog;
class HealthStore;
class History;
class HsmKeys;
class IdentityStore;
class KeyRecords;
class DialogueStore;
class KeyStore;
class LinkStore;
class ObjectStore;
class OutsideStore;
class PublisherStore;
class RemoteObjects;
class Repository;
class RowCopies;
class TokenStore;
class Transaction;
struct Stores;

/// An instance is one connection to a state and its repository, for one thread at a time. Any number may work side by
/// side. Its stores can only be read: all writing goes through a StateWrite.
class Instance {
 public:
  /// Opens the state, or returns null if there is none.
  [[nodiscard]] static std::unique_ptr<Instance> find(const Settings& settings, const Environment& environment);
  /// Opens the state. If there is none, an empty one in memory stands in for it. This and create() refuse to start
  /// afresh over a repository that is public already, or for a CA that is known to be enrolled.
  [[nodiscard]] static std::unique_ptr<Instance> open(const Settings& settings, const Environment& environment);
  /// Opens the state, and creates it if there is none.
  [[nodiscard]] static std::unique_ptr<Instance> create(const Settings& settings, const Environment& environment);

  Instance(Settings settings, Environment environment, std::unique_ptr<Database> database);
  Instance(const Instance&) = delete;
  Instance& operator=(const Instance&) = delete;
  ~Instance();

  [[nodiscard]] const Settings& settings() const { return settings_; }
  [[nodiscard]] const Environment& environment() const { return environment_; }
  [[nodiscard]] Time now() const { return environment_.clock.now(); }

  [[nodiscard]] const CaStore& cas() const;
  [[nodiscard]] const History& history() const;
  [[nodiscard]] const HealthStore& health() const;
  [[nodiscard]] const LinkStore& links() const;
  [[nodiscard]] const ContactStore& contacts() const;
  [[nodiscard]] const ClockStore& clock_records() const;
  [[nodiscard]] const IdentityStore& identities() const;
  [[nodiscard]] const CeremonyStore& ceremonies() const;
  [[nodiscard]] const OutsideStore& outside() const;
  [[nodiscard]] const PublisherStore& publishers() const;
  [[nodiscard]] const RemoteObjects& remote_objects() const;
  [[nodiscard]] const TokenStore& tokens() const;
  [[nodiscard]] const ObjectStore& objects() const;
  [[nodiscard]] const RowCopies& copies() const;
  [[nodiscard]] const CaCopies& ca_copies() const;
  [[nodiscard]] const DamageLog& damage() const;
  /// Returns the key store without asking for a passphrase, so it cannot open a key that is encrypted.
  [[nodiscard]] const KeyStore& keys() const;
  [[nodiscard]] const HsmKeys& hsm_keys() const;
  [[nodiscard]] const KeyRecords& key_records() const;
  [[nodiscard]] const DialogueStore& dialogues() const;
  /// Throws if the passphrase is missing or wrong. Given a passphrase, keys that are not encrypted yet become so.
  [[nodiscard]] const KeyStore& unlocked_keys();
  /// Throws unless the keys can be opened with this passphrase.
  void check_passphrase(const std::optional<Secret>& passphrase) const;

  /// The repository writes out what is committed, and keeps its record of that, under locks of its own.
  [[nodiscard]] Repository& repository();
  /// Returns this instance's repository as certificates name it, or nothing if it has none.
  [[nodiscard]] std::optional<RepositoryPlace> local_place() const;

  /// Returns whether the state has neither CAs nor publishers.
  [[nodiscard]] bool is_blank() const;
  /// Returns whether there is no state, and this is the empty one that stands in for it.
  [[nodiscard]] bool is_stand_in() const { return is_stand_in_; }
  /// Returns whether other machines may be using the state too.
  [[nodiscard]] bool is_shared() const;
  /// Returns whether the state's file has been deleted or replaced since it was opened.
  [[nodiscard]] bool has_moved() const;
  /// Throws if the state's file is damaged anywhere. It reads all of it.
  void check_integrity() const;
  /// Writes the whole state into one SQLite file, while other connections go on working.
  void copy_to(const Path& file) const;

  /// Returns the daemons that share the state.
  [[nodiscard]] std::vector<Member> nodes() const;
  /// From now on, a write to a shared state commits only while `lease` lasts.
  void fence(Lease lease);
  /// Waits for a lock that counts for everyone who uses the state, on any machine.
  [[nodiscard]] std::unique_ptr<FileLock> lock(const std::string& name) const;

 private:
  /// Throws if nothing may be written through this instance at present.
  void require_writable() const;

  friend class CommitLock;
  friend class ContactWrite;
  friend class ReadOnly;
  friend class Snapshot;
  friend class StateWrite;
  friend bool erase_key_remnants(Instance& instance);
  friend bool can_erase_key_remnants(Instance& instance);

  Settings settings_;
  Environment environment_;
  std::unique_ptr<Database> database_;
  std::unique_ptr<Stores> stores_;
  std::weak_ptr<FileLock> commit_lock_;
  int read_only_scopes_ = 0;
  bool is_stand_in_ = false;
  bool unlocked_ = false;
};

/// While this lives, any attempt to write through the instance fails.
class ReadOnly {
 public:
  explicit ReadOnly(Instance& instance) : instance_(instance) { ++instance_.read_only_scopes_; }
  ReadOnly(const ReadOnly&) = delete;
  ReadOnly& operator=(const ReadOnly&) = delete;
  ~ReadOnly() { --instance_.read_only_scopes_; }

 private:
  Instance& instance_;
};

/// While this lives, all reads through the instance see one state, and nothing can be written through it.
class Snapshot {
 public:
  explicit Snapshot(Instance& instance);
  ~Snapshot();

 private:
  ReadOnly read_only_;
  std::unique_ptr<Transaction> transaction_;
};

}  // namespace press
