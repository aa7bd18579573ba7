#include "ca/crl_rows.hpp"

#include "ca/crl_room.hpp"
#include "ca/key_rows.hpp"
#include "support/database.hpp"

namespace press {

void write_crl_sizes(Database& database, const CaChange& change) {
  const auto forget = [&](const KeyId& key) {
    database.execute("DELETE FROM large_crls WHERE key_id = ?", {key.hex()});
  };
  for (const auto& [key, update] : change.manifest_updates) {
    const std::size_t size = crl_size_of(update);
    if (size >= crl_size::kLarge) {
      database.execute(
          "INSERT INTO large_crls (key_id, size) VALUES (?, ?) ON CONFLICT (key_id) DO UPDATE SET size = excluded.size",
          {key.hex(), static_cast<std::int64_t>(size)});
    } else if (!update.expired.empty()) {
      forget(key);
    }
  }
  for (const CaKey* key : change.destroyed_keys()) forget(key->id());
}

std::vector<LargeCrl> read_large_crls(Database& database) {
  std::vector<LargeCrl> found;
  for (Rows row = database.query(
           "SELECT ca_keys.ca, large_crls.key_id, large_crls.size FROM large_crls CROSS JOIN ca_keys "
           "WHERE ca_keys.key_id = large_crls.key_id AND ca_keys.role = 'current' ORDER BY large_crls.key_id");
       row.next();) {
    found.push_back({CaName::parse(row.text(0)), read_key_id(row, 1), static_cast<std::size_t>(row.integer(2))});
  }
  return found;
}

}  // namespace press
