#include "publisher/remote_objects.hpp"

#include "publisher/copied_tables.hpp"
#include "publisher/query_splitting.hpp"
#include "support/database.hpp"

namespace press {
namespace {

/// Manifests are remembered for longer than the age of any backup that a server would sensibly go back to.
constexpr Seconds kManifestMemory = std::chrono::days{90};

}  // namespace

void RemoteObjects::put(const RsyncUri& base, const RsyncUri& uri, ByteView content, Time now) {
  const std::string directory = uri.directory().str();
  const Sha256 hash = sha256(content);
  if (!is_manifest_or_crl(uri.str())) served_.keep_replaced(uri);
  remove(uri);
  database_.execute("INSERT INTO remote_objects (directory, name, base, hash, content) VALUES (?, ?, ?, ?, ?)",
                    {directory, uri.file_name(), base.str(), hash, content});
  RowCopies copies{database_};
  copies.put(kRemoteObjectRows,
             {directory, std::string{uri.file_name()}, base.str(), to_bytes(hash), to_bytes(content)});
  if (uri.file_name().ends_with(".mft")) note_manifest(base, uri, hash, now);
}

void RemoteObjects::note_manifest(const RsyncUri& base, const RsyncUri& uri, const Sha256& hash, Time now) {
  const std::string directory = uri.directory().str();
  RowCopies copies{database_};
  database_.execute(
      "INSERT INTO remote_manifests (directory, hash, base, made_at) VALUES (?, ?, ?, ?) ON CONFLICT DO NOTHING",
      {directory, hash, base.str(), now});
  copies.record({&kRemoteManifestRows, {directory, to_bytes(hash)}});
  // The period is counted back from the newest manifest that is older than it, so that the end of a long pause forgets
  // nothing that the server still has.
  const auto previous =
      database_.query_integer("SELECT MAX(made_at) FROM remote_manifests WHERE directory = ? AND made_at < ?",
                              {directory, now - kManifestMemory});
  if (!previous) return;
  const Time oldest = from_unix(*previous) - kManifestMemory;
  for (Rows row = database_.query("SELECT hash FROM remote_manifests WHERE directory = ? AND made_at < ?",
                                  {directory, oldest});
       row.next();)
    copies.erase({&kRemoteManifestRows, {directory, to_bytes(row.bytes(0))}});
  database_.execute("DELETE FROM remote_manifests WHERE directory = ? AND made_at < ?", {directory, oldest});
}

void RemoteObjects::remove(const RsyncUri& uri) {
  database_.execute("DELETE FROM remote_objects WHERE directory = ? AND name = ?",
                    {uri.directory().str(), uri.file_name()});
  RowCopies{database_}.erase({&kRemoteObjectRows, {uri.directory().str(), std::string{uri.file_name()}}});
}

void RemoteObjects::forget(const RsyncUri& base) {
  served_.forget(base);
  database_.execute("DELETE FROM remote_objects WHERE base = ?", {base.str()});
  database_.execute("DELETE FROM remote_manifests WHERE base = ?", {base.str()});
  for (const CopiedTable* table : {&kRemoteObjectRows, &kRemoteManifestRows})
    RowCopies{database_}.record(RowScope::below(*table, base.str()));
}

std::optional<Bytes> RemoteObjects::read(const RsyncUri& uri) const {
  Rows row = database_.query("SELECT content FROM remote_objects WHERE directory = ? AND name = ?",
                             {uri.directory().str(), uri.file_name()});
  return row.next() ? std::optional{to_bytes(row.bytes(0))} : std::nullopt;
}

std::map<std::string, Sha256> RemoteObjects::list(const RsyncUri& directory) const {
  std::map<std::string, Sha256> files;
  for (Rows row = database_.query("SELECT name, hash FROM remote_objects WHERE directory = ?", {directory.str()});
       row.next();) {
    files.emplace(row.text(0), row.hash(1));
  }
  return files;
}

std::map<std::string, Sha256> RemoteObjects::all(const RsyncUri& base) const {
  std::map<std::string, Sha256> files;
  for (Rows row = database_.query("SELECT directory, name, hash FROM remote_objects WHERE base = ?", {base.str()});
       row.next();) {
    files.emplace(row.string(0).append(row.text(1)), row.hash(2));
  }
  return files;
}

std::size_t RemoteObjects::count(const RsyncUri& base) const {
  return static_cast<std::size_t>(
      database_.query_integer("SELECT COUNT(*) FROM remote_objects WHERE base = ?", {base.str()}).value_or(0));
}

std::map<std::string, std::uint64_t> RemoteObjects::large_files() const {
  std::map<std::string, std::uint64_t> sizes;
  // The condition must be that of the index large_remote_objects.
  for (Rows rows = database_.query("SELECT directory, name, LENGTH(content) FROM remote_objects "
                                   "WHERE LENGTH(content) > 1000000 ORDER BY directory, name");
       rows.next();) {
    sizes.emplace(rows.string(0) + rows.string(1), static_cast<std::uint64_t>(rows.integer(2)));
  }
  return sizes;
}

bool RemoteObjects::has_used(std::string_view directory) const {
  return database_.query_integer("SELECT 1 FROM remote_manifests WHERE directory = ? LIMIT 1", {directory}).has_value();
}

bool RemoteObjects::has_used_elsewhere(const RsyncUri& base, std::string_view directory) const {
  return database_
      .query_integer("SELECT 1 FROM remote_manifests WHERE directory = ? AND base <> ? LIMIT 1",
                     {directory, base.str()})
      .has_value();
}

bool RemoteObjects::has_made(std::string_view directory, const Sha256& manifest) const {
  return database_
      .query_integer("SELECT 1 FROM remote_manifests WHERE directory = ? AND hash = ?", {directory, manifest})
      .has_value();
}

}  // namespace press
