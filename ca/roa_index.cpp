#include "ca/roa_index.hpp"

#include <fmt/core.h>

#include "support/database.hpp"
#include "support/error.hpp"

namespace press {
namespace {

std::string sort_key_of_address(Family family, Uint128 address) {
  return fmt::format("{}{:032x}", static_cast<int>(family), address);
}

std::string sort_key_of_prefix(const Prefix& prefix) {
  return fmt::format("{}{:02x}", sort_key_of_address(prefix.family(), prefix.range().first), prefix.length());
}

}  // namespace

std::string sort_key_of(const RoaPayload& payload) {
  return fmt::format("{}{:02x}{:08x}", sort_key_of_prefix(payload.block.prefix), payload.block.max_length,
                     payload.asn.number());
}

bool RoaIndex::is_complete(const CaName& ca) const {
  return !database_.query_integer("SELECT 1 FROM intents WHERE ca = ? AND kind = 'roa' AND sort_key IS NULL LIMIT 1",
                                  {ca.str()});
}

std::size_t RoaIndex::count(const Ca& ca) const {
  if (ca.tally.dormant == 0) return static_cast<std::size_t>(ca.tally.roas);
  return static_cast<std::size_t>(
      database_.query_integer("SELECT COUNT(*) FROM intents WHERE ca = ? AND kind = 'roa'", {ca.name.str()})
          .value_or(0));
}

void RoaIndex::find(const CaName& ca, const Prefix& prefix, bool and_longer, std::set<RoaPayload>& found) const {
  const std::string first = sort_key_of_prefix(prefix);
  // "g" sorts after every hexadecimal digit.
  const std::string end = (and_longer ? sort_key_of_address(prefix.family(), prefix.range().last) : first) + 'g';
  for (Rows row = database_.query(
           "SELECT statement FROM intents WHERE ca = ? AND kind = 'roa' AND sort_key > ? AND sort_key < ?",
           {ca.str(), first, end});
       row.next();) {
    found.insert(RoaPayload::parse(row.text(0)));
  }
}

void RoaIndex::complete() {
  std::vector<std::pair<std::string, std::string>> lacking;
  for (Rows row = database_.query("SELECT ca, statement FROM intents WHERE kind = 'roa' AND sort_key IS NULL");
       row.next();) {
    lacking.emplace_back(row.text(0), row.text(1));
  }
  for (const auto& row : lacking) {
    std::optional<std::string> key;
    // A damaged row is reported when its CA is planned.
    if (!Problems{}.attempt({}, [&] { key = sort_key_of(RoaPayload::parse(row.second)); })) continue;
    database_.execute("UPDATE intents SET sort_key = ? WHERE ca = ? AND kind = 'roa' AND statement = ?",
                      {key, row.first, row.second});
  }
}

}  // namespace press
