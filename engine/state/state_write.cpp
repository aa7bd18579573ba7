#include "engine/state/state_write.hpp"

#include "engine/state/state_database.hpp"
#include "engine/state/stores.hpp"
#include "support/database.hpp"

namespace press {

CommitLock::CommitLock(Instance& instance, OldState old_state) : lock_(instance.commit_lock_.lock()) {
  instance.require_writable();
  if (lock_) return;
  lock_ = instance.is_shared() ? lock_shared_state(*instance.database_)
                               : instance.environment().files.lock(instance.settings().state);
  if (instance.has_moved())
    fail(ProblemCode{"state_replaced"}, "the state was replaced or removed while this ran",
         "nothing was changed; try again");
  if (old_state == OldState::refuse) instance.repository().verify_ownership();
  instance.commit_lock_ = lock_;
}

CommitLock::CommitLock(Instance& instance, std::shared_ptr<FileLock> lock) : lock_(std::move(lock)) {
  instance.commit_lock_ = lock_;
}

StateWrite::StateWrite(Instance& instance, OldState old_state)
    : instance_(instance),
      lock_(instance, old_state),
      transaction_(std::make_unique<Transaction>(*instance.database_, Transaction::Mode::write)) {
  refuse_later_format(*instance.database_);
}

StateWrite::~StateWrite() = default;

CaStore& StateWrite::cas() { return instance_.stores_->cas; }
HealthStore& StateWrite::health() { return instance_.stores_->health; }
LinkStore& StateWrite::links() { return instance_.stores_->links; }
ContactStore& StateWrite::contacts() { return instance_.stores_->contacts; }
ClockStore& StateWrite::clock_records() { return instance_.stores_->clock_records; }
IdentityStore& StateWrite::identities() { return instance_.stores_->identities; }
DialogueStore& StateWrite::dialogues() { return instance_.stores_->dialogues; }
KeyRecords& StateWrite::key_records() { return instance_.stores_->key_records; }
CeremonyStore& StateWrite::ceremonies() { return instance_.stores_->ceremonies; }
OutsideStore& StateWrite::outside() { return instance_.stores_->outside; }
PublisherStore& StateWrite::publishers() { return instance_.stores_->publishers; }
RemoteObjects& StateWrite::remote_objects() { return instance_.stores_->remote_objects; }
TokenStore& StateWrite::tokens() { return instance_.stores_->tokens; }
ObjectStore& StateWrite::objects() { return instance_.stores_->objects; }
RowCopies& StateWrite::copies() { return instance_.stores_->copies; }
DamageLog& StateWrite::damage() { return instance_.stores_->damage; }
HsmLedger& StateWrite::hsm_ledger() { return instance_.stores_->keys.hsm_ledger(); }

KeyStore& StateWrite::keys() {
  std::ignore = instance_.unlocked_keys();
  return instance_.stores_->keys;
}

Sequence StateWrite::open_publication(const PublicationKind& kind) {
  return publication_.emplace(instance_.repository().open_publication(objects(), kind));
}

void StateWrite::record(const Event& event, const Actor& actor) {
  instance_.stores_->history.record(event, actor, instance_.now(), publication_);
}

void StateWrite::record(Action action, std::string_view kind, std::string_view detail, const Actor& actor) {
  instance_.stores_->history.record(action, kind, detail, actor, instance_.now());
}

void StateWrite::expire_history(Time cutoff, std::int64_t last) { instance_.stores_->history.expire(cutoff, last); }

void StateWrite::forget_old_serials() {
  RrdpLog log{*instance_.database_};
  const auto last = log.last_forgettable(instance_.now());
  if (!last) return;
  instance_.stores_->history.keep_carriers(last->to);
  log.forget_up_to(*last);
}

void StateWrite::commit() { transaction_->commit(); }

ContactWrite::ContactWrite(Instance& instance) : instance_(instance) {
  instance.require_writable();
  transaction_ = std::make_unique<Transaction>(*instance.database_, Transaction::Mode::write);
}

ContactWrite::~ContactWrite() = default;

ContactStore& ContactWrite::contacts() { return instance_.stores_->contacts; }

void ContactWrite::commit() { transaction_->commit(); }

bool erase_key_remnants(Instance& instance) {
  const auto latest = instance.keys().latest_remnant();
  if (!latest) return true;
  if (!instance.database_->erase_log()) return false;
  StateWrite write{instance, OldState::accept};
  instance.stores_->keys.forget_remnants(*latest);
  write.commit();
  return true;
}

bool can_erase_key_remnants(Instance& instance) {
  {
    // A reader is in the way only of a log that has something in it.
    StateWrite write{instance, OldState::accept};
    instance.stores_->keys.touch_remnants();
    write.commit();
  }
  return instance.database_->erase_log();
}

Problem key_remnants_warning() {
  return {.code = ProblemCode{"key_remnants"},
          .cause =
              "the database's files still hold private keys as they were before they were encrypted anew or "
              "destroyed, because another process was reading them",
          .remedy = "end the backup or the SQL client that reads the database, and run " + the_operation("renew"),
          .severity = Severity::warning};
}

}  // namespace press
