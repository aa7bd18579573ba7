#pragma once

#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"

namespace press {

// This header provides the lock and the transaction through which a state is written.

class HsmLedger;

/// Says what a writer does about a state that is older than its repository, as when an old copy was put back.
enum class OldState : std::uint8_t {
  refuse,
  /// The write signs and publishes nothing, and must work until the restore, as revoking a token must.
  accept,
};

/// Keeps every other writer out, on any machine, for as long as it lives. A restore has this lock from start to end,
/// so a write that waits for it lands in the restored state. One instance may take it again while it has it.
class CommitLock {
 public:
  explicit CommitLock(Instance& instance, OldState old_state = OldState::refuse);
  /// Lends a lock that the caller has already to an instance that works on a private copy of the state.
  CommitLock(Instance& instance, std::shared_ptr<FileLock> lock);

 private:
  std::shared_ptr<FileLock> lock_;
};

/// StateWrite is the gate for writing to a state: but for ContactWrite, no other class gives out a store that can be
/// written. It is one transaction under the commit lock, and is rolled back unless it is committed. Inside another, it
/// commits with that one.
class StateWrite {
 public:
  explicit StateWrite(Instance& instance, OldState old_state = OldState::refuse);
  ~StateWrite();

  [[nodiscard]] Instance& instance() { return instance_; }

  [[nodiscard]] CaStore& cas();
  [[nodiscard]] HealthStore& health();
  [[nodiscard]] LinkStore& links();
  [[nodiscard]] ContactStore& contacts();
  [[nodiscard]] ClockStore& clock_records();
  [[nodiscard]] IdentityStore& identities();
  [[nodiscard]] KeyRecords& key_records();
  [[nodiscard]] DialogueStore& dialogues();
  [[nodiscard]] CeremonyStore& ceremonies();
  [[nodiscard]] OutsideStore& outside();
  [[nodiscard]] PublisherStore& publishers();
  [[nodiscard]] RemoteObjects& remote_objects();
  [[nodiscard]] TokenStore& tokens();
  [[nodiscard]] ObjectStore& objects();
  [[nodiscard]] RowCopies& copies();
  [[nodiscard]] DamageLog& damage();
  [[nodiscard]] HsmLedger& hsm_ledger();
  /// Throws if the passphrase is missing or wrong.
  [[nodiscard]] KeyStore& keys();
  /// This is for moving the whole state elsewhere.
  [[nodiscard]] Database& database() { return *instance_.database_; }

  /// Opens the publication that this transaction's changes to objects() belong to.
  Sequence open_publication(const PublicationKind& kind);

  /// Adds a line to the history, with the publication if one is open.
  void record(const Event& event, const Actor& actor);
  /// Adds a line that belongs to no CA.
  void record(Action action, std::string_view kind, std::string_view detail, const Actor& actor);
  void expire_history(Time cutoff, std::int64_t last);

  /// Forgets the RRDP serials that are no longer worth keeping. The history keeps what it shows of them.
  void forget_old_serials();
  void commit();

 private:
  Instance& instance_;
  CommitLock lock_;
  std::unique_ptr<Transaction> transaction_;
  std::optional<Sequence> publication_;
};

/// The gate for noting how a call to or from a peer went, which gives out only that store. It does not wait for the
/// commit lock, so that peers are answered during a long change. A restore may drop such a note, and calls all peers.
class ContactWrite {
 public:
  explicit ContactWrite(Instance& instance);
  ~ContactWrite();

  [[nodiscard]] ContactStore& contacts();
  void commit();

 private:
  Instance& instance_;
  std::unique_ptr<Transaction> transaction_;
};

/// Wipes what the database's log still has of keys that were destroyed or encrypted anew. Call it outside a
/// transaction. Returns false if a reader is in the way; every later change then tries again.
bool erase_key_remnants(Instance& instance);
/// Returns whether remnants that arose now could be wiped.
[[nodiscard]] bool can_erase_key_remnants(Instance& instance);
/// Says that remnants could not be wiped.
[[nodiscard]] Problem key_remnants_warning();

}  // namespace press
