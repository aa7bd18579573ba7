#include "publisher/served_records.hpp"

#include <set>
#include <vector>

#include "support/database.hpp"

namespace press {
namespace {

bool has_file(const HashesByUri& files, const std::string& uri, const Sha256& hash) {
  const auto found = files.find(uri);
  return found != files.end() && found->second == hash;
}

/// Returns the manifests of the directories in which `served` and `stored` agree.
HashesByUri manifests_in_line(const HashesByUri& served, const HashesByUri& stored) {
  std::set<std::string> differing;
  for (const auto& [uri, hash] : served) {
    if (!has_file(stored, uri, hash)) differing.insert(directory_part(uri));
  }
  for (const auto& [uri, hash] : stored) {
    if (!served.contains(uri)) differing.insert(directory_part(uri));
  }
  HashesByUri manifests;
  for (const auto& [uri, hash] : stored) {
    if (uri.ends_with(".mft") && !differing.contains(directory_part(uri))) manifests.emplace(uri, hash);
  }
  return manifests;
}

HashesByUri read_hashes_by_uri(Rows rows) {
  HashesByUri files;
  while (rows.next()) files.emplace(rows.string(0), rows.hash(1));
  return files;
}

}  // namespace

void ServedRecords::keep_replaced(const RsyncUri& uri) {
  database_.execute(
      "INSERT INTO replaced_objects (uri, hash, base, content) SELECT directory || name, hash, base, content "
      "FROM remote_objects WHERE directory = ? AND name = ? ON CONFLICT DO NOTHING",
      {uri.directory().str(), uri.file_name()});
}

std::optional<Bytes> ServedRecords::replaced(const std::string& uri, const Sha256& hash) const {
  Rows row = database_.query("SELECT content FROM replaced_objects WHERE uri = ? AND hash = ?", {uri, hash});
  if (!row.next() || sha256(row.bytes(0)) != hash) return std::nullopt;
  return to_bytes(row.bytes(0));
}

void ServedRecords::drop_replaced(const RsyncUri& base, const HashesByUri& served) {
  std::vector<std::pair<std::string, Sha256>> gone;
  for (Rows row = database_.query("SELECT uri, hash FROM replaced_objects WHERE base = ?", {base.str()}); row.next();) {
    if (!has_file(served, row.string(0), row.hash(1))) gone.emplace_back(row.string(0), row.hash(1));
  }
  for (const auto& [uri, hash] : gone)
    database_.execute("DELETE FROM replaced_objects WHERE uri = ? AND hash = ?", {uri, hash});
}

void ServedRecords::note_served(const RsyncUri& base, const HashesByUri& served, const HashesByUri& stored) {
  drop_replaced(base, served);
  const HashesByUri present = manifests_in_line(served, stored);
  const HashesByUri former =
      read_hashes_by_uri(database_.query("SELECT uri, hash FROM served_manifests WHERE base = ?", {base.str()}));
  for (const auto& [uri, hash] : former) {
    if (!has_file(present, uri, hash)) database_.execute("DELETE FROM served_manifests WHERE uri = ?", {uri});
  }
  for (const auto& [uri, hash] : present) {
    if (has_file(former, uri, hash)) continue;
    database_.execute("INSERT INTO served_manifests (uri, hash, base) VALUES (?, ?, ?) ON CONFLICT DO NOTHING",
                      {uri, hash, base.str()});
  }
}

bool ServedRecords::is_directory_served(const RsyncUri& directory) const {
  // Every change to a directory changes one of its manifests, or withdraws one.
  const HashesByUri stored = read_hashes_by_uri(
      database_.query("SELECT directory || name, hash FROM remote_objects WHERE directory = ? AND name LIKE '%.mft'",
                      {directory.str()}));
  const HashesByUri served = read_hashes_by_uri(database_.query(
      "SELECT uri, hash FROM served_manifests WHERE uri > ? AND uri < ?", {directory.str(), directory.str() + '\x7f'}));
  return !stored.empty() && stored == served;
}

bool ServedRecords::is_manifest_served(const RsyncUri& manifest) const {
  return database_
      .query_integer(
          "SELECT 1 FROM served_manifests JOIN remote_objects ON remote_objects.hash = served_manifests.hash "
          "WHERE uri = ? AND directory = ? AND name = ?",
          {manifest.str(), manifest.directory().str(), manifest.file_name()})
      .has_value();
}

std::optional<std::uint64_t> ServedRecords::refused_size(const RsyncUri& base, Time now) const {
  const auto size =
      database_.query_integer("SELECT size FROM refused_queries WHERE base = ? AND holds_until > ?", {base.str(), now});
  return size ? std::optional{static_cast<std::uint64_t>(*size)} : std::nullopt;
}

void ServedRecords::note_refused_size(const RsyncUri& base, std::optional<std::uint64_t> size, Time until) {
  database_.execute("DELETE FROM refused_queries WHERE base = ?", {base.str()});
  if (!size) return;
  database_.execute("INSERT INTO refused_queries (base, size, holds_until) VALUES (?, ?, ?)",
                    {base.str(), static_cast<std::int64_t>(*size), until});
}

void ServedRecords::reset(const RsyncUri& base) {
  database_.execute("DELETE FROM served_manifests WHERE base = ?", {base.str()});
  database_.execute("DELETE FROM refused_queries WHERE base = ?", {base.str()});
}

void ServedRecords::forget(const RsyncUri& base) {
  reset(base);
  database_.execute("DELETE FROM replaced_objects WHERE base = ?", {base.str()});
}

}  // namespace press
