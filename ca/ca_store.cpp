#include "ca/ca_store.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_copies.hpp"
#include "ca/child_rows.hpp"
#include "ca/copied_tables.hpp"
#include "ca/crl_rows.hpp"
#include "ca/key_rows.hpp"
#include "ca/suspended_rows.hpp"
#include "support/database.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::string select_products(std::string_view rest) {
  return std::string{
      "SELECT ca, class, purpose, issuer_key, statement, name, serial, not_before, not_after, renew_at, hash FROM "
      "products "}
      .append(rest);
}

constexpr std::array<std::string_view, 3> kKindNames{"trust_anchor", "hosted", "remote"};

CaKind parse_kind(std::string_view text) {
  const auto* found = std::ranges::find(kKindNames, text);
  if (found == kKindNames.end()) fail("the kind of CA is damaged");
  return static_cast<CaKind>(found - kKindNames.begin());
}

std::vector<CaName> read_names(Rows rows) {
  std::vector<CaName> names;
  while (rows.next()) names.push_back(CaName::parse(rows.text(0)));
  return names;
}

Intent read_intent(const Rows& row) {
  const std::string_view kind = row.text(0);
  const std::string_view statement = row.text(1);
  if (kind == "roa") return RoaPayload::parse(statement);
  if (kind == "aspa") return Aspa::parse(statement);
  return RouterKey{Asn::parse(statement.substr(0, statement.find(' '))), PublicKey::from_der(row.bytes(3)),
                   static_cast<std::uint32_t>(row.integer(4))};
}

std::string select_intents(std::string_view rest) {
  return std::string{
      "SELECT kind, COALESCE(long_statement, statement), origin, router_key, router_id, comment FROM intents "}
      .append(rest);
}

Intents read_intents(Rows row) {
  Intents intents;
  while (row.next()) intents.emplace(read_intent(row), IntentRecord{{row.string(2)}, Comment::shortened(row.text(5))});
  return intents;
}

std::optional<std::string> sort_key_if_roa(const Intent& intent) {
  const auto* roa = std::get_if<RoaPayload>(&intent);
  return roa != nullptr ? std::optional{sort_key_of(*roa)} : std::nullopt;
}

std::optional<RepositoryPlace> read_place(const Rows& row, int first) {
  if (row.is_null(first)) return std::nullopt;
  return RepositoryPlace{RsyncUri::parse(row.text(first)),
                         row.is_null(first + 1) ? std::nullopt : std::optional{HttpsUri::parse(row.text(first + 1))}};
}

Product read_product(const Rows& row) {
  return {read_key_id(row, 3),
          row.string(4),
          FileName::parse(row.text(5)),
          Serial{row.bytes(6)},
          {{row.time(7), row.time(8)}, row.time(9)},
          row.hash(10)};
}

std::int64_t random_version() { return static_cast<std::int64_t>(Natural{random_bytes(7)}.to_unsigned().value_or(0)); }

}  // namespace

std::optional<Ca> CaStore::find(const CaName& name) const {
  Rows row = database_.query(
      "SELECT name, kind, parent, directory, entitlement, group_roas, rollover_every, origin, version, roas, aspas, "
      "router_keys, dormant, products_renew_at, products_expire_at, renew_at, oldest_key_at, rolling, repository, "
      "notification, key_store FROM cas WHERE name = ?",
      {name.str()});
  if (!row.next()) return std::nullopt;
  return Ca{.name = name,
            .settings = {.kind = parse_kind(row.text(1)),
                         .parent = row.is_null(2) ? std::nullopt : std::optional{CaName::parse(row.text(2))},
                         .directory = CaName::parse(row.text(3)),
                         .entitlement = ResourceSet::parse(row.text(4)),
                         .group_roas = row.integer(5) != 0,
                         .rollover_every = row.is_null(6) ? std::nullopt : std::optional{Seconds{row.integer(6)}},
                         .key_store = row.is_null(20) ? std::nullopt : std::optional{row.string(20)}},
            .origin = {row.string(7)},
            .classes = read_classes(database_, name),
            .tally = {row.integer(9), row.integer(10), row.integer(11), row.integer(12), row.optional_time(13),
                      row.optional_time(14)},
            .version = row.integer(8),
            .repository = read_place(row, 18),
            .suspended = read_suspended_classes(database_, name)};
}

Ca CaStore::get(const CaName& name) const {
  if (auto ca = find(name)) return std::move(*ca);
  const std::vector<CaName> known = names();
  std::vector<std::string_view> words;
  words.reserve(known.size());
  for (const CaName& other : known) words.emplace_back(other.str());
  const auto guess = closest_word(name.str(), words);
  reject_input(
      ProblemCode{"no_such_ca"}, fmt::format("there is no CA named {}", name.str()),
      guess ? fmt::format("did you mean {}?", *guess)
            : the_operation("status") + " lists the CAs, and " + the_operation("apply") + " creates declared ones",
      {name.str()});
}

std::vector<CaName> CaStore::names() const { return read_names(database_.query("SELECT name FROM cas ORDER BY name")); }

std::vector<CaName> CaStore::declared_in_files() const {
  return read_names(database_.query("SELECT name FROM cas WHERE origin <> ''"));
}

std::vector<CaName> CaStore::without_parent() const {
  return read_names(database_.query("SELECT name FROM cas WHERE parent IS NULL ORDER BY name"));
}

std::vector<CaName> CaStore::children(const CaName& parent) const {
  return read_names(database_.query("SELECT name FROM cas WHERE parent = ?", {parent.str()}));
}

std::vector<CaName> CaStore::delegated_children(const CaName& parent) const {
  return read_names(database_.query("SELECT name FROM children WHERE ca = ? ORDER BY name", {parent.str()}));
}

std::optional<Child> CaStore::delegated_child(const CaName& parent, const CaName& name) const {
  return read_child(database_, parent, name);
}

std::vector<std::pair<CaName, CaName>> CaStore::children_expiring(Time time) const {
  std::vector<std::pair<CaName, CaName>> found;
  for (Rows row = database_.query("SELECT ca, name FROM children WHERE certificate_ends < ?", {time}); row.next();)
    found.emplace_back(CaName::parse(row.text(0)), CaName::parse(row.text(1)));
  return found;
}

std::optional<Product> CaStore::product(const CaName& name, const Slot& slot) const {
  Rows row = database_.query(select_products("WHERE ca = ? AND class = ? AND purpose = ?"),
                             {name.str(), slot.class_name, slot.purpose});
  return row.next() ? std::optional{read_product(row)} : std::nullopt;
}

bool CaStore::knows_key(const KeyId& key) const {
  return database_
      .query_integer(
          "SELECT 1 FROM ca_keys WHERE key_id = ? UNION ALL SELECT 1 FROM child_keys WHERE key_id = ? "
          "UNION ALL SELECT 1 FROM suspended_keys WHERE key_id = ?",
          {key.hex(), key.hex(), key.hex()})
      .has_value();
}

bool CaStore::uses_repository(const RsyncUri& base) const {
  return database_
      .query_integer(
          "SELECT 1 FROM cas WHERE repository = ? UNION ALL "
          "SELECT 1 FROM ca_keys WHERE directory > ? AND directory < ? LIMIT 1",
          {base.str(), base.str(), base.str() + '\x7f'})
      .has_value();
}

std::vector<CaName> CaStore::due_for_renewal(Time now) const {
  return read_names(database_.query("SELECT name FROM cas WHERE renew_at <= ? ORDER BY renew_at", {now}));
}

std::vector<CaName> CaStore::overlapping(const ResourceSet& resources) const {
  std::vector<CaName> found;
  for (Rows row = database_.query("SELECT name, kind, entitlement FROM cas"); !resources.empty() && row.next();) {
    // A damaged row is reported when its own CA is planned.
    Problems{}.attempt({}, [&] {
      if (row.text(1) == "remote" || !(ResourceSet::parse(row.text(2)) & resources).empty())
        found.push_back(CaName::parse(row.text(0)));
    });
  }
  return found;
}

std::optional<Time> CaStore::latest_manifest_time() const {
  const auto latest = database_.query_integer("SELECT MAX(this_update) FROM ca_listings");
  return latest ? std::optional{from_unix(*latest)} : std::nullopt;
}

void CaStore::prolong_staging(const RsyncUri& base, Time since, Time until) {
  const std::string end = base.str() + '\x7f';
  const auto names =
      read_names(database_.query("SELECT ca FROM ca_keys WHERE role = 'next' AND phase_time >= ? AND phase_time < ? "
                                 "AND ((directory > ? AND directory < ?) OR EXISTS (SELECT 1 FROM ca_certificates "
                                 "WHERE ca_certificates.key_id = ca_keys.key_id AND uri > ? AND uri < ?))",
                                 {since, until, base.str(), end, base.str(), end}));
  if (names.empty()) return;
  Transaction transaction{database_, Transaction::Mode::write};
  for (const CaName& name : names) {
    // Damaged rows must not be copied. They are put back before the CA's next step.
    const RowCopies copies{database_};
    if (!copies.matches({&kCaRows, {name.str()}}) || !copies.matches({&kKeyRows, {name.str()}})) continue;
    database_.execute("UPDATE ca_keys SET phase_time = ? WHERE ca = ? AND role = 'next' AND phase_time < ?",
                      {until, name.str(), until});
    database_.execute("UPDATE cas SET version = ? WHERE name = ?", {random_version(), name.str()});
    for (const CopiedTable* table : {&kCaRows, &kKeyRows}) RowCopies{database_}.record({table, {name.str()}});
  }
  transaction.commit();
}

std::vector<CaName> CaStore::rollover_candidates(Seconds default_every, Time now) const {
  const auto oldest = default_every > Seconds{0} ? std::optional{now - (default_every * 3 / 4)} : std::nullopt;
  return read_names(
      database_.query("SELECT name, oldest_key_at FROM cas WHERE rolling = 1 "
                      "UNION ALL SELECT name, oldest_key_at FROM cas WHERE rolling = 0 AND rollover_every IS NULL AND "
                      "oldest_key_at <= ? "
                      "UNION ALL SELECT name, oldest_key_at FROM cas WHERE rolling = 0 AND rollover_every > 0 "
                      "AND oldest_key_at + rollover_every * 3 / 4 <= ? ORDER BY 2",
                      {oldest, now}));
}

std::optional<CaName> CaStore::directory_owner(const CaName& directory) const {
  const auto owners =
      read_names(database_.query("SELECT name FROM cas WHERE LOWER(directory) = ?", {to_lower(directory.str())}));
  return owners.empty() ? std::nullopt : std::optional{owners.front()};
}

std::vector<CaName> CaStore::aspa_holders(Asn customer) const {
  // "!" is the character after the space.
  return read_names(database_.query("SELECT ca FROM intents WHERE kind = 'aspa' AND statement > ? AND statement < ?",
                                    {customer.to_string() + " ", customer.to_string() + "!"}));
}

Intents CaStore::intents(const CaName& name) const {
  return read_intents(database_.query(select_intents("WHERE ca = ?"), {name.str()}));
}

Intents CaStore::intents_of_kind(const CaName& name, std::string_view kind) const {
  return read_intents(database_.query(select_intents("WHERE ca = ? AND kind = ?"), {name.str(), kind}));
}

Intents CaStore::roas_after(const CaName& name, std::string_view after, std::size_t count) const {
  return read_intents(
      database_.query(select_intents("WHERE ca = ? AND kind = 'roa' AND sort_key > ? ORDER BY sort_key LIMIT ?"),
                      {name.str(), after, count}));
}

Products CaStore::products(const CaName& name) const {
  Products products;
  for (Rows row = database_.query(select_products("WHERE ca = ? ORDER BY class, purpose"), {name.str()}); row.next();) {
    products.emplace_hint(products.end(), Slot{row.string(1), row.string(2)}, read_product(row));
  }
  return products;
}

std::vector<Revocation> CaStore::revocations(const KeyId& key) const {
  std::vector<Revocation> revocations;
  for (Rows row =
           database_.query("SELECT serial, revoked_at, expires_at FROM revocations WHERE key_id = ?", {key.hex()});
       row.next();) {
    revocations.push_back({Serial{row.bytes(0)}, row.time(1), row.time(2)});
  }
  return revocations;
}

bool CaStore::is_current(const Plan& plan) const {
  return std::ranges::all_of(plan.changes, [&](const auto& entry) {
    const auto& [name, change] = entry;
    const auto version = database_.query_integer("SELECT version FROM cas WHERE name = ?", {name.str()});
    if (change.before) return version == change.before->version;
    const auto owner = directory_owner(change.after.settings.directory);
    return !version && (!owner || plan.changes.contains(*owner));
  });
}

void CaStore::save_header(const Ca& ca) {
  const CaSettings& settings = ca.settings;
  std::optional<Time> oldest_key;
  for (const CaKey* key : ca.keys()) {
    if (settings.kind != CaKind::trust_anchor)
      oldest_key = std::min(oldest_key.value_or(key->created_at), key->created_at);
  }
  const auto& place = ca.repository;
  database_.execute(
      "INSERT INTO cas (name, kind, parent, directory, entitlement, group_roas, rollover_every, origin, version, roas, "
      "aspas, router_keys, dormant, products_renew_at, products_expire_at, renew_at, oldest_key_at, rolling, "
      "repository, notification, key_store) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
      {ca.name.str(),
       kKindNames.at(static_cast<std::size_t>(settings.kind)),
       settings.parent ? SqlValue{settings.parent->str()} : SqlValue{std::nullopt},
       settings.directory.str(),
       settings.entitlement.to_string(),
       settings.group_roas,
       settings.rollover_every,
       ca.origin.file,
       random_version(),
       ca.tally.roas,
       ca.tally.aspas,
       ca.tally.router_keys,
       ca.tally.dormant,
       ca.tally.renew_at,
       ca.tally.expires_at,
       ca.renew_at(),
       oldest_key,
       ca.keys().size() > ca.classes.size(),
       place ? SqlValue{place->base.str()} : SqlValue{std::nullopt},
       place && place->notification ? SqlValue{place->notification->str()} : SqlValue{std::nullopt},
       settings.key_store});
}

void CaStore::save_contents(const CaChange& change) {
  const std::string& ca = change.after.name.str();
  for (const Intent& intent : change.dropped_intents) {
    database_.execute("DELETE FROM intents WHERE ca = ? AND kind = ? AND statement = ?",
                      {ca, kind_of(intent), key_of(intent)});
  }
  for (const auto& [intent, record] : change.stored_intents) {
    const std::string statement = to_string(intent);
    const std::string key = key_of_statement(statement);
    const auto* router = std::get_if<RouterKey>(&intent);
    database_.execute(
        "INSERT INTO intents (ca, kind, statement, origin, long_statement, comment, router_key, router_id, sort_key) "
        "VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?) "
        "ON CONFLICT (ca, kind, statement) DO UPDATE SET origin = excluded.origin, comment = excluded.comment",
        {ca, kind_of(intent), key, record.origin.file, key == statement ? SqlValue{std::nullopt} : SqlValue{statement},
         record.comment.str(), router != nullptr ? SqlValue{router->key.der()} : SqlValue{std::nullopt},
         router != nullptr ? SqlValue{router->router_id} : SqlValue{std::nullopt}, sort_key_if_roa(intent)});
  }
  for (const auto& [slot, product] : change.retired) {
    database_.execute("DELETE FROM products WHERE ca = ? AND class = ? AND purpose = ?",
                      {ca, slot.class_name, slot.purpose});
  }
  for (const Order& order : change.orders) {
    const Product& it = order.result->product;
    database_.execute(
        "INSERT INTO products (ca, class, purpose, issuer_key, statement, name, serial, not_before, not_after, "
        "renew_at, hash) VALUES (?, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?)",
        {ca, order.slot.class_name, order.slot.purpose, it.issuer.hex(), it.statement, it.name.str(),
         it.serial.magnitude(), it.term.validity.start, it.term.validity.end, it.term.renew_at, it.hash});
  }
  for (const auto& [key, manifest_update] : change.manifest_updates) {
    const std::string id = key.hex();
    for (const Serial& serial : manifest_update.expired) {
      database_.execute("DELETE FROM revocations WHERE key_id = ? AND serial = ?", {id, serial.magnitude()});
    }
    for (const Revocation& it : manifest_update.added) {
      database_.execute("INSERT INTO revocations (key_id, serial, revoked_at, expires_at) VALUES (?, ?, ?, ?)",
                        {id, it.serial.magnitude(), it.revoked_at, it.expires_at});
    }
  }
  write_crl_sizes(database_, change);
  for (const CaKey* key : change.destroyed_keys())
    database_.execute("DELETE FROM revocations WHERE key_id = ?", {key->id().hex()});
}

void CaStore::shorten_intent_keys() {
  std::vector<std::pair<std::string, std::string>> aspas;
  for (Rows row = database_.query("SELECT ca, statement FROM intents WHERE kind = 'aspa'"); row.next();)
    aspas.emplace_back(row.text(0), row.text(1));
  for (const auto& [ca, statement] : aspas) {
    const std::string key = key_of_statement(statement);
    if (key == statement) continue;
    database_.execute(
        "UPDATE intents SET long_statement = statement, statement = ? WHERE ca = ? AND kind = 'aspa' AND statement = ?",
        {key, ca, statement});
  }
}

void CaStore::save(const Plan& plan) {
  // All old rows are deleted first, since a new CA may take the directory of one that is removed.
  for (const auto& [name, change] : plan.changes) database_.execute("DELETE FROM cas WHERE name = ?", {name.str()});
  for (const auto& [name, change] : plan.changes) {
    if (!change.removed) save_header(change.after);
    write_classes(database_, name, change.after.classes);
    write_suspended_classes(database_, change);
    save_contents(change);
    for (const auto& [child_name, child] : change.children) write_child(database_, name, child_name, child);
    CaCopies{database_}.record(change);
  }
  RoaIndex{database_}.complete();
}

}  // namespace press
