#include "publisher/publisher_store.hpp"

#include <fmt/core.h>

#include "publisher/copied_tables.hpp"
#include "publisher/repository_settings.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::optional<std::uint64_t> read_quota(const Rows& row, int column) {
  return row.is_null(column) ? std::nullopt : std::optional{static_cast<std::uint64_t>(row.integer(column))};
}

std::vector<CaName> read_publisher_names(Rows rows) {
  std::vector<CaName> names;
  while (rows.next()) names.push_back(CaName::parse(rows.text(0)));
  return names;
}

}  // namespace

std::string Publisher::space() const { return fmt::format("{}/{}/", kPublishersDirectory, name.str()); }

std::optional<Publisher> PublisherStore::find(const CaName& name) const {
  Rows row = database_.query(
      "SELECT name, certificate, max_objects, max_bytes, certificate_ends FROM publishers WHERE LOWER(name) = ?",
      {to_lower(name.str())});
  if (!row.next()) return std::nullopt;
  return Publisher{CaName::parse(row.text(0)), IdentityCertificate::decode(row.bytes(1)), read_quota(row, 2),
                   read_quota(row, 3)};
}

Publisher PublisherStore::get(const CaName& name) const {
  if (auto publisher = find(name)) return std::move(*publisher);
  reject_input(ProblemCode{"no_such_peer"}, "there is no publisher named " + name.str(),
               the_operation("publisher list") + " has them", {{}, "publisher", name.str()});
}

std::vector<CaName> PublisherStore::names() const {
  return read_publisher_names(database_.query("SELECT name FROM publishers ORDER BY name"));
}

std::vector<CaName> PublisherStore::names_after(std::string_view after, std::size_t count) const {
  return read_publisher_names(
      database_.query("SELECT name FROM publishers WHERE name > ? ORDER BY name LIMIT ?", {after, count}));
}

std::vector<CaName> PublisherStore::expiring(Time time) const {
  return read_publisher_names(database_.query("SELECT name FROM publishers WHERE certificate_ends < ?", {time}));
}

void PublisherStore::save(const Publisher& publisher) {
  database_.execute("DELETE FROM publishers WHERE name = ?", {publisher.name.str()});
  database_.execute(
      "INSERT INTO publishers (name, certificate, max_objects, max_bytes, certificate_ends) VALUES (?, ?, ?, ?, ?)",
      {publisher.name.str(), publisher.identity.der, publisher.max_objects, publisher.max_size,
       publisher.identity.validity.end});
  RowCopies{database_}.record({&kPublisherRows, {publisher.name.str()}});
}

void PublisherStore::remove(const CaName& name) {
  database_.execute("DELETE FROM publishers WHERE name = ?", {name.str()});
  database_.execute("DELETE FROM publisher_points WHERE publisher = ?", {name.str()});
  RowCopies{database_}.erase({&kPublisherRows, {name.str()}});
}

void PublisherStore::set_health(const CaName& name, const std::string& directory,
                                const std::vector<PointHealth>& points) {
  database_.execute("DELETE FROM publisher_points WHERE publisher = ? AND directory = ?", {name.str(), directory});
  for (const PointHealth& point : points) {
    database_.execute(
        "INSERT INTO publisher_points (publisher, directory, path, sound_until, fault) VALUES (?, ?, ?, ?, ?)",
        {name.str(), directory, point.path, point.fault.empty() ? point.next_update.value_or(Time{}) : Time{},
         point.fault});
  }
}

std::map<CaName, std::vector<std::string>> PublisherStore::faults(Time now) const {
  std::map<CaName, std::vector<std::string>> found;
  for (Rows row = database_.query(
           "SELECT publisher, path, sound_until, fault FROM publisher_points WHERE sound_until < ?", {now});
       row.next();) {
    const std::string fault = row.text(3).empty() ? "has been stale since " + format_time(row.time(2)) : row.string(3);
    found[CaName::parse(row.text(0))].push_back(row.string(1) + " " + fault);
  }
  return found;
}

}  // namespace press
