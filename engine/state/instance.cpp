#include "engine/state/instance.hpp"

#include "engine/state/ceremony_store.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/migrations.hpp"
#include "engine/state/state_location.hpp"
#include "engine/state/token_store.hpp"
#include "support/environment_variable.hpp"

namespace press {
namespace {

std::unique_ptr<Database> open_existing(FileSystem& files, const StateLocation& location) {
  auto database = location.open(files);
  if (!database) return nullptr;
  migrate_state(*database);
  return database;
}

}  // namespace

void migrate_state(Database& database) { database.migrate(kStateApplicationId, state_migrations()); }

std::unique_ptr<Database> open_state(const Settings& settings, const Environment& environment, bool create) {
  FileSystem& files = environment.files;
  const StateLocation location = StateLocation::of(settings);
  if (auto existing = open_existing(files, location)) return existing;

  auto empty = std::make_unique<Database>();
  migrate_state(*empty);
  try {
    Repository{*empty, files, environment.clock, settings.repository}.verify_ownership();
  } catch (const Error&) {
    // Another command may have created both in the meantime.
    if (auto existing = open_existing(files, location)) return existing;
    throw;
  }
  return create ? location.create(files) : std::move(empty);
}

Instance::Instance(Settings settings, Environment environment, std::unique_ptr<Database> database)
    : settings_(std::move(settings)),
      environment_(std::move(environment)),
      database_(std::move(database)),
      cas_(*database_),
      keys_(*database_, environment_.hsms),
      history_(*database_),
      links_(*database_),
      contacts_(*database_),
      repository_(*database_, environment_.files, environment_.clock, settings_.repository, environment_.snapshots) {}

bool Instance::is_blank() { return cas_.without_parent().empty() && PublisherStore{*database_}.names().empty(); }

std::optional<RepositoryPlace> Instance::local_place() const {
  if (!settings_.repository.exists) return std::nullopt;
  return RepositoryPlace{settings_.repository.rsync, repository_.notification_uri()};
}

KeyStore& Instance::unlocked_keys() {
  if (!unlocked_ || !keys_.is_unlocked())
    keys_.unlock(environment_.passphrase ? environment_.passphrase() : std::nullopt);
  unlocked_ = true;
  return keys_;
}

Hsms configure_hsms(const Settings& settings, FileSystem& files) {
  const auto credentials = environment_variable("CREDENTIALS_DIRECTORY");
  Hsms hsms;
  for (auto [name, hsm] : settings.key_stores.hsms) {
    if (!hsm.pin_file && credentials) hsm.pin_file = Path{*credentials} / ("rpki-press-pin-" + name);
    hsms.emplace(name, std::make_shared<Hsm>(HsmAccess{name, std::move(hsm), files, settings.state}));
  }
  return hsms;
}

}  // namespace press
