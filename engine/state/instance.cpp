#include "engine/state/instance.hpp"

#include "engine/state/enrolment_mark.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/state_database.hpp"
#include "engine/state/state_write.hpp"
#include "engine/state/stores.hpp"
#include "keys/copied_tables.hpp"
#include "support/files.hpp"

namespace press {

std::unique_ptr<Instance> Instance::find(const Settings& settings, const Environment& environment) {
  auto database = find_database(environment.files, StateLocation::of(settings));
  if (!database) return nullptr;
  migrate_state(*database);
  return std::make_unique<Instance>(settings, environment, std::move(database));
}

std::unique_ptr<Instance> Instance::open(const Settings& settings, const Environment& environment) {
  if (auto existing = find(settings, environment)) return existing;

  auto empty = std::make_unique<Database>();
  migrate_state(*empty);
  auto stand_in = std::make_unique<Instance>(settings, environment, std::move(empty));
  stand_in->is_stand_in_ = true;
  try {
    stand_in->repository().verify_ownership();
    refuse_if_enrolled(settings, environment.files);
  } catch (const Error&) {
    // Another command may have created both in the meantime.
    if (auto existing = find(settings, environment)) return existing;
    throw;
  }
  return stand_in;
}

std::unique_ptr<Instance> Instance::create(const Settings& settings, const Environment& environment) {
  if (auto existing = open(settings, environment); !existing->is_stand_in()) return existing;
  return std::make_unique<Instance>(settings, environment,
                                    create_database(environment.files, StateLocation::of(settings)));
}

Instance::Instance(Settings settings, Environment environment, std::unique_ptr<Database> database)
    : settings_(std::move(settings)),
      environment_(std::move(environment)),
      database_(std::move(database)),
      stores_(std::make_unique<Stores>(*database_, settings_, environment_, [this](const auto& edit) {
        StateWrite write{*this, OldState::accept};
        edit(write.hsm_ledger());
        write.commit();
      })) {}

Instance::~Instance() = default;

const CaStore& Instance::cas() const { return stores_->cas; }
const History& Instance::history() const { return stores_->history; }
const HealthStore& Instance::health() const { return stores_->health; }
const LinkStore& Instance::links() const { return stores_->links; }
const ContactStore& Instance::contacts() const { return stores_->contacts; }
const ClockStore& Instance::clock_records() const { return stores_->clock_records; }
const IdentityStore& Instance::identities() const { return stores_->identities; }
const CeremonyStore& Instance::ceremonies() const { return stores_->ceremonies; }
const OutsideStore& Instance::outside() const { return stores_->outside; }
const PublisherStore& Instance::publishers() const { return stores_->publishers; }
const RemoteObjects& Instance::remote_objects() const { return stores_->remote_objects; }
const TokenStore& Instance::tokens() const { return stores_->tokens; }
const ObjectStore& Instance::objects() const { return stores_->objects; }
const RowCopies& Instance::copies() const { return stores_->copies; }
const CaCopies& Instance::ca_copies() const { return stores_->ca_copies; }
const DamageLog& Instance::damage() const { return stores_->damage; }
const KeyStore& Instance::keys() const { return stores_->keys; }
const HsmKeys& Instance::hsm_keys() const { return stores_->keys.in_hsms(); }
const DialogueStore& Instance::dialogues() const { return stores_->dialogues; }
const KeyRecords& Instance::key_records() const { return stores_->key_records; }
Repository& Instance::repository() { return stores_->repository; }

const KeyStore& Instance::unlocked_keys() {
  KeyStore& store = stores_->keys;
  if (unlocked_ && store.is_unlocked()) return store;
  // Without that row, encrypted keys would be taken for plain ones.
  if (const RowScope row{&kKeyEncryptionRow}; read_only_scopes_ == 0 && !copies().matches(row)) mend_rows(*this, {row});
  const auto passphrase = environment_.passphrase ? environment_.passphrase() : std::nullopt;
  store.unlock(passphrase);
  if (passphrase && !store.is_encrypted() && !is_stand_in_) {
    StateWrite write{*this, OldState::accept};
    if (store.has_plain_keys())
      write.record(Action::changed, "passphrase", "the keys are encrypted, since one was given",
                   {"settings", "unlock"});
    if (!store.is_encrypted()) store.set_passphrase(passphrase);
    write.commit();
    store.unlock(passphrase);
  }
  unlocked_ = true;
  return store;
}

void Instance::check_passphrase(const std::optional<Secret>& passphrase) const {
  KeyStore{*database_}.unlock(passphrase);
}

std::optional<RepositoryPlace> Instance::local_place() const {
  if (!settings_.repository.exists) return std::nullopt;
  return RepositoryPlace{settings_.repository.rsync, stores_->repository.notification_uri()};
}

void Instance::require_writable() const {
  if (read_only_scopes_ > 0) fail("a read or a dry run tried to write to the state", "report this as a fault");
  // A write to the stand-in would be acknowledged, and lost.
  if (is_stand_in_) fail(ProblemCode{"state_missing"}, "there is no state yet", the_operation("apply") + " creates it");
}

bool Instance::is_blank() const { return cas().without_parent().empty() && publishers().names().empty(); }
bool Instance::is_shared() const { return database_->is_shared(); }
bool Instance::has_moved() const { return database_->has_moved(); }
void Instance::check_integrity() const { database_->check_integrity(); }
void Instance::copy_to(const Path& file) const { copy_database(environment_.files, *database_, file); }
std::vector<Member> Instance::nodes() const { return members(*database_); }
void Instance::fence(Lease lease) { press::fence(*database_, lease); }

std::unique_ptr<FileLock> Instance::lock(const std::string& name) const {
  if (is_shared()) return lock_shared(*database_, name);
  return lock_private_directory(environment_.files, settings_.state, "locks/" + to_hex(sha1(as_bytes(name))));
}

Snapshot::Snapshot(Instance& instance)
    : read_only_(instance), transaction_(std::make_unique<Transaction>(*instance.database_, Transaction::Mode::read)) {}

Snapshot::~Snapshot() = default;

}  // namespace press
