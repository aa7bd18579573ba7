#include "engine/state/state_copies.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_copies.hpp"
#include "ca/copied_tables.hpp"
#include "engine/state/state_write.hpp"
#include "engine/state/uncopied_losses.hpp"
#include "keys/copied_tables.hpp"
#include "publisher/copied_tables.hpp"
#include "publisher/repository.hpp"
#include "support/database.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The last publication comes before the objects, which are mended up to it.
constexpr std::array kCopiedTables{
    &kRepositoryRow,   &kLastPublicationRow, &kLastSerialRow,      &kCaRows,         &kKeyRows,
    &kCertificateRows, &kListingRows,        &kSuspendedKeyRows,   &kRevocationRows, &kIntentRows,
    &kProductRows,     &kChildRows,          &kChildKeyRows,       &kParentRows,     &kRemoteRepositoryRows,
    &kIdentityRows,    &kRemoteObjectRows,   &kRemoteManifestRows, &kPublisherRows,  &kOfflineAnchorRows,
    &kOfflineTalRows,  &kCeremonyRows,       &kKeyEncryptionRow,   &kHsmKeyRows,     &kObjectRows};

void count_by_owner(const CopiedTable& table, const std::vector<Fields>& lost, Time now, std::vector<Damage>& damage) {
  std::map<std::string, std::int64_t> counts;
  for (const Fields& row : lost) {
    const std::string owner = owner_of(table, row);
    const std::size_t slash = &table == &kObjectRows ? owner.rfind('/') : std::string::npos;
    ++counts[slash == std::string::npos ? owner : owner.substr(0, slash + 1)];
  }
  for (const auto& [owner, rows] : counts) damage.push_back({std::string{table.name}, owner, now, rows, {}});
}

bool names_one_of(std::string_view name, std::initializer_list<const CopiedTable*> tables) {
  return std::ranges::any_of(tables, [&](const CopiedTable* table) { return table->name == name; });
}

std::vector<RowScope> rows_for(Instance& instance, const PeerId& peer) {
  if (peer.kind == PeerKind::repository) {
    return {{&kRemoteRepositoryRows, {peer.name}},
            RowScope::below(kRemoteObjectRows, peer.name),
            RowScope::below(kRemoteManifestRows, peer.name)};
  }
  if (peer.kind == PeerKind::publisher) {
    return {{&kPublisherRows, {peer.name}},
            {&kIdentityRows, {std::string{}}},
            {&kLastPublicationRow},
            RowScope::below(kObjectRows, fmt::format("{}/{}/", kPublishersDirectory, peer.name))};
  }
  std::vector<RowScope> scopes = instance.ca_copies().header_of(CaName::parse(peer.ca));
  scopes.push_back({&kIdentityRows, {peer.ca}});
  if (peer.kind == PeerKind::parent) {
    scopes.push_back({&kParentRows, {peer.ca}});
  } else {
    for (const CopiedTable* table : {&kChildRows, &kChildKeyRows}) scopes.push_back({table, {peer.ca, peer.name}});
  }
  return scopes;
}

}  // namespace

std::span<const CopiedTable* const> copied_tables() { return kCopiedTables; }

std::vector<RowScope> all_rows() {
  std::vector<RowScope> scopes;
  scopes.reserve(kCopiedTables.size());
  for (const CopiedTable* table : kCopiedTables) scopes.push_back({table});
  return scopes;
}

void copy_all_rows(Database& database) {
  RowCopies copies{database};
  for (const RowScope& scope : all_rows()) copies.record(scope);
}

std::vector<Damage> find_lost_rows(Instance& instance, const std::vector<RowScope>& scopes) {
  std::vector<Damage> damage;
  for (const RowScope& scope : scopes)
    count_by_owner(*scope.table, instance.copies().compare(scope).lost, instance.now(), damage);
  return damage;
}

std::vector<Damage> mend_rows(Instance& instance, const std::vector<RowScope>& scopes) {
  std::vector<Damage> damage;
  if (scopes.empty()) return damage;
  // A state looks older than its repository if its last publication is the row that is lost.
  StateWrite write{instance, OldState::accept};
  for (const CopiedTable* table : kCopiedTables) {
    if (table != &kObjectRows && std::ranges::find(scopes, table, &RowScope::table) != scopes.end())
      count_by_owner(*table, write.copies().mend(*table), instance.now(), damage);
  }
  for (const Damage& each : damage) write.damage().note(each);
  if (std::ranges::find(scopes, &kObjectRows, &RowScope::table) != scopes.end())
    std::ranges::move(instance.repository().mend_objects(), std::back_inserter(damage));
  write.commit();
  return damage;
}

void mend_rows_for(Instance& instance, const PeerId& peer) {
  // The rows of a key that was lost are looked at once it is back.
  for (int round = 0; round < 2; ++round) {
    std::vector<RowScope> scopes;
    {
      const Snapshot snapshot{instance};
      scopes = rows_for(instance, peer);
      std::erase_if(scopes, [&](const RowScope& scope) { return instance.copies().matches(scope); });
    }
    if (mend_rows(instance, scopes).empty()) break;
  }
  // A parent would otherwise be asked to certify a new key, and to revoke the one whose row is lost.
  if (peer.kind == PeerKind::parent) rebuild_rows(instance, {CaName::parse(peer.ca)});
}

void note_damage(Instance& instance, const std::vector<Damage>& damage) {
  if (damage.empty()) return;
  const std::vector<Damage> known = instance.damage().list();
  const auto is_news = [&](const Damage& each) {
    return std::ranges::none_of(known, [&](const Damage& other) {
      return other.table == each.table && other.owner == each.owner && !other.cause.empty();
    });
  };
  if (std::ranges::none_of(damage, is_news)) return;
  StateWrite write{instance, OldState::accept};
  for (const Damage& each : damage) {
    if (is_news(each)) write.damage().note(each);
  }
  write.commit();
}

std::string ca_of(Instance& instance, const Damage& damage) {
  if (names_one_of(damage.table, {&kCertificateRows, &kListingRows, &kRevocationRows, &kHsmKeyRows}))
    return instance.ca_copies().owner_of_key(damage.owner).value_or("");
  if (names_one_of(damage.table, {&kRemoteRepositoryRows, &kPublisherRows})) return {};
  if (!names_one_of(damage.table, {&kObjectRows, &kRemoteObjectRows, &kRemoteManifestRows})) return damage.owner;
  const auto segments = split_words(damage.owner, "/");
  if (segments.empty()) return {};
  // A trust anchor's certificate and later directories have its name before a dot.
  const std::string_view directory =
      damage.table == kObjectRows.name ? segments.front().substr(0, segments.front().find('.')) : segments.back();
  std::string ca;
  Problems{}.attempt({}, [&] {
    if (const auto owner = instance.cas().directory_owner(CaName::parse(directory))) ca = owner->str();
  });
  return ca;
}

Problem problem_of(Instance& instance, const Damage& damage, LostRows rows) {
  const std::string ca = ca_of(instance, damage);
  const Remedy repair = the_operation("audit", "--repair");
  if (damage.table == kPrivateKeysTable) {
    return {ProblemCode{"key_missing"},
            damage.cause,
            "bring it back with " + the_operation("restore", "FILE") + "; without a backup, " +
                the_operation("audit", "--repair --allow-withdrawals") + " gives any CA but a trust anchor a new key",
            {ca}};
  }
  if (!damage.cause.empty())
    return {ProblemCode{"state_damaged"}, damage.cause, "run " + repair + ", which says if it needs a backup", {ca}};
  const std::string& owner = ca.empty() ? damage.owner : ca;
  const std::string what = fmt::format("{} of the table {}{}", count_of(static_cast<std::size_t>(damage.rows), "row"),
                                       printable(damage.table), owner.empty() ? "" : ", for " + printable(owner) + ",");
  if (rows == LostRows::found) {
    return {ProblemCode{"rows_lost"},
            what + " went missing or changed without a recorded reason",
            "nothing is withdrawn for that; " + repair + " undoes it",
            {ca}};
  }
  return {ProblemCode{"rows_lost"},
          fmt::format("{} went missing or changed without a recorded reason, which was undone at {}", what,
                      format_time(damage.found_at)),
          "nothing was withdrawn for that; find out what writes to the database, and run " + repair +
              " to check the rest of it",
          {ca}};
}

std::vector<Problem> noted_damage(Instance& instance) {
  constexpr std::int64_t kMostDescribed = 100;
  std::vector<Problem> problems;
  for (const Damage& damage : instance.damage().list(kMostDescribed)) problems.push_back(problem_of(instance, damage));
  return problems;
}

}  // namespace press
