#include "ca/ca_lists.hpp"

#include "support/database.hpp"

namespace press {
namespace {

std::vector<CaName> listed_names(Rows rows) {
  std::vector<CaName> names;
  while (rows.next()) names.push_back(CaName::parse(rows.text(0)));
  return names;
}

}  // namespace

std::vector<CaName> CaLists::names(std::string_view after, std::size_t count) const {
  return listed_names(database_.query("SELECT name FROM cas WHERE name > ? ORDER BY name LIMIT ?", {after, count}));
}

std::vector<CaName> CaLists::children(const CaName& parent, std::string_view after, std::size_t count) const {
  return listed_names(database_.query("SELECT name FROM cas WHERE parent = ? AND name > ? ORDER BY name LIMIT ?",
                                      {parent.str(), after, count}));
}

std::vector<CaName> CaLists::delegated_children(const CaName& parent, std::string_view after, std::size_t count) const {
  return listed_names(database_.query("SELECT name FROM children WHERE ca = ? AND name > ? ORDER BY name LIMIT ?",
                                      {parent.str(), after, count}));
}

}  // namespace press
