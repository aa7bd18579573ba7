#include "engine/state/clock_store.hpp"

#include "support/database.hpp"

namespace press {

std::optional<ClockLeap> ClockStore::last_leap() const {
  Rows row = database_.query("SELECT this_update, next_update, signed_at FROM clock_leaps");
  return row.next() ? std::optional{ClockLeap{{row.time(0), row.time(1)}, row.time(2)}} : std::nullopt;
}

std::optional<Time> ClockStore::confirmed_at() const {
  Rows row = database_.query("SELECT confirmed_at FROM clock_confirmations");
  return row.next() ? std::optional{row.time(0)} : std::nullopt;
}

std::vector<CaName> ClockStore::cas_dated_after(Time now) const {
  std::vector<CaName> names;
  for (Rows row = database_.query(
           "SELECT DISTINCT ca FROM ca_keys WHERE key_id IN (SELECT key_id FROM ca_listings WHERE this_update > ?) OR "
           "(parent <> '' AND key_id IN (SELECT key_id FROM ca_certificates WHERE not_before > ?)) OR "
           "key_id IN (SELECT key_id FROM ca_certificates WHERE issuer_key = key_id AND not_before > ?)",
           {now, now, now});
       row.next();) {
    names.push_back(CaName::parse(row.text(0)));
  }
  return names;
}

std::optional<Seconds> ClockStore::lead_over_peers() const {
  Rows row = database_.query(
      "SELECT MIN(succeeded_at - signed_at) FROM contacts "
      "WHERE kind IN ('parent', 'repository') AND signed_at > 0 AND failures = 0");
  return row.next() && !row.is_null(0) ? std::optional{Seconds{row.integer(0)}} : std::nullopt;
}

void ClockStore::note_signing(Time now) {
  Validity newest{};
  {
    Rows row = database_.query("SELECT this_update, next_update FROM ca_listings ORDER BY this_update DESC LIMIT 1");
    if (!row.next() || row.time(1) >= now) return;
    newest = {row.time(0), row.time(1)};
  }
  database_.execute("DELETE FROM clock_leaps");
  database_.execute("INSERT INTO clock_leaps (this_update, next_update, signed_at) VALUES (?, ?, ?)",
                    {newest.start, newest.end, now});
}

void ClockStore::confirm(Time now) {
  database_.execute("DELETE FROM clock_confirmations");
  database_.execute("INSERT INTO clock_confirmations (confirmed_at) VALUES (?)", {now});
}

}  // namespace press
