#include "support/damage_log.hpp"

#include "support/database.hpp"
#include "support/text.hpp"

namespace press {

void DamageLog::note(const Damage& damage) {
  database_.execute(
      "INSERT INTO damage (source, owner, found_at, row_count, cause) VALUES (?, ?, ?, ?, ?) "
      "ON CONFLICT (source, owner) DO UPDATE SET row_count = damage.row_count + excluded.row_count, "
      "cause = CASE WHEN excluded.cause = '' THEN damage.cause ELSE excluded.cause END",
      {damage.table, damage.owner, damage.found_at, damage.rows, printable(damage.cause)});
}

std::vector<Damage> DamageLog::list(std::int64_t limit) const {
  std::vector<Damage> found;
  for (Rows row = database_.query(
           "SELECT source, owner, found_at, row_count, cause FROM damage ORDER BY cause DESC, source, owner LIMIT ?",
           {limit});
       row.next();) {
    found.push_back({row.string(0), row.string(1), row.time(2), row.integer(3), row.string(4)});
  }
  return found;
}

void DamageLog::settle(const Damage& damage) {
  database_.execute("UPDATE damage SET cause = '' WHERE source = ? AND owner = ?", {damage.table, damage.owner});
}

void DamageLog::clear() { database_.execute("DELETE FROM damage"); }

}  // namespace press
