#pragma once

#include "ca/ca_copies.hpp"
#include "ca/ca_store.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/clock_store.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/dialogue_store.hpp"
#include "engine/state/environment.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/history.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/outside_store.hpp"
#include "engine/state/token_store.hpp"
#include "keys/key_store.hpp"
#include "publisher/publisher_store.hpp"
#include "publisher/remote_objects.hpp"
#include "publisher/repository.hpp"
#include "support/damage_log.hpp"

namespace press {

/// Bundles every store of a state, on one connection. Only Instance and StateWrite have one.
struct Stores {
  Stores(Database& database, const Settings& settings, const Environment& environment, LedgerWriter write_ledger)
      : cas(database),
        history(database),
        health(database),
        links(database),
        contacts(database),
        clock_records(database),
        identities(database),
        key_records(database),
        dialogues(database),
        ceremonies(database),
        outside(database),
        publishers(database),
        remote_objects(database),
        tokens(database),
        objects(database),
        copies(database),
        ca_copies(database),
        damage(database),
        keys(database, environment.hsms, std::move(write_ledger)),
        repository(database, environment.files, environment.clock, settings.repository,
                   environment.snapshots ? environment.snapshots : std::make_shared<SnapshotMemory>()) {}

  CaStore cas;
  History history;
  HealthStore health;
  LinkStore links;
  ContactStore contacts;
  ClockStore clock_records;
  IdentityStore identities;
  KeyRecords key_records;
  DialogueStore dialogues;
  CeremonyStore ceremonies;
  OutsideStore outside;
  PublisherStore publishers;
  RemoteObjects remote_objects;
  TokenStore tokens;
  ObjectStore objects;
  RowCopies copies;
  CaCopies ca_copies;
  DamageLog damage;
  KeyStore keys;
  Repository repository;
};

}  // namespace press
