#include "publisher/object_store.hpp"

#include <algorithm>

#include "publisher/copied_tables.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A larger publication is a bulk import, whose second copy would double the size of the database.
constexpr std::size_t kMostRecentObjects = 5000;

[[noreturn]] void fail_damaged_objects(const std::string& cause) {
  fail(ProblemCode{"state_damaged"}, cause, "run " + the_operation("audit", "--repair"));
}

Seal seal_of_rows(Rows rows) {
  Seal sum;
  while (rows.next()) sum += Seal::of(rows.text(0), rows.bytes(1));
  return sum;
}

Census read_census(Rows row) { return row.next() ? Census{row.integer(0), row.integer(1)} : Census{}; }

}  // namespace

Transaction ObjectStore::read_transaction() const { return {database_, Transaction::Mode::read}; }

Sequence ObjectStore::head() const {
  return database_.query_integer("SELECT MAX(sequence) FROM publications").value_or(0);
}

Sequence ObjectStore::floor() const {
  return database_.query_integer("SELECT MIN(sequence) FROM publications").value_or(0);
}

std::optional<std::string> ObjectStore::token(Sequence sequence) const {
  Rows row = database_.query("SELECT token FROM publications WHERE sequence = ?", {sequence});
  return row.next() ? std::optional{row.string(0)} : std::nullopt;
}

std::optional<Time> ObjectStore::time_of(Sequence sequence) const {
  Rows row =
      database_.query("SELECT made_at FROM publications WHERE sequence >= ? ORDER BY sequence LIMIT 1", {sequence});
  return row.next() ? std::optional{row.time(0)} : std::nullopt;
}

std::optional<Time> ObjectStore::deadline_after(Sequence shown) const {
  const auto earliest = database_.query_integer("SELECT MIN(deadline) FROM publications WHERE sequence > ?", {shown});
  return earliest ? std::optional{from_unix(*earliest)} : std::nullopt;
}

Sequence ObjectStore::head_at(Time time) const {
  return database_.query_integer("SELECT MAX(sequence) FROM publications WHERE made_at <= ?", {time}).value_or(0);
}

Sequence ObjectStore::released() const {
  return database_.query_integer("SELECT sequence FROM rsync_release").value_or(0);
}

void ObjectStore::release(Sequence sequence) {
  if (released() >= sequence) return;
  Transaction transaction{database_, Transaction::Mode::write};
  if (released() >= sequence) return;
  database_.execute("DELETE FROM rsync_release");
  database_.execute("INSERT INTO rsync_release (sequence) VALUES (?)", {sequence});
  transaction.commit();
}

Sequence ObjectStore::open(Sequence sequence, Time now, Seconds public_within) {
  const Sequence previous = is_sealed_ ? head() : 0;
  database_.execute("INSERT INTO publications (sequence, token, made_at, deadline) VALUES (?, ?, ?, ?)",
                    {sequence, to_hex(random_bytes(8)), now, now + public_within});
  if (!is_sealed_) return sequence;
  if (const auto inherited = previous == 0 ? std::optional{Seal{}} : seal(previous))
    database_.execute("UPDATE publications SET seal = ? WHERE sequence = ?", {inherited->value, sequence});
  RowCopies{database_}.record({&kLastPublicationRow});
  recent_ = 0;
  return sequence;
}

Sequence ObjectStore::begin(Time now, Seconds public_within) { return open(head() + 1, now, public_within); }

Sequence ObjectStore::restart(Sequence beyond, Time now) {
  const Sequence sequence = open(std::max(head(), beyond) + 1, now, {});
  database_.execute("DELETE FROM publications WHERE sequence < ?", {sequence});
  return sequence;
}

bool ObjectStore::put(Sequence sequence, std::string_view path, ByteView content, Time modified) {
  const Sha256 hash = sha256(content);
  bool replaces = false;
  Seal term = Seal::of(path, hash);
  if (Rows last = database_.query("SELECT ended, hash, modified FROM objects WHERE path = ? ORDER BY born DESC LIMIT 1",
                                  {path});
      last.next()) {
    replaces = last.is_null(0);
    if (replaces && last.hash(1) == hash) return false;
    if (replaces) term += -Seal::of(path, last.bytes(1));
    // rsync and HTTP caches go by whole seconds, and would miss a change that kept the time.
    modified = std::max(modified, last.time(2) + Seconds{1});
  }
  if (replaces) end_version(sequence, path);
  database_.execute("INSERT INTO objects (path, born, ended, hash, modified, content) VALUES (?, ?, NULL, ?, ?, ?)",
                    {path, sequence, hash, modified, content});
  if (!is_sealed_) return true;
  add_to_seal(sequence, term);
  RowCopies{database_}.put(kObjectRows, {std::string{path}, sequence, to_bytes(hash), to_unix(modified)});
  if (++recent_ <= kMostRecentObjects)
    database_.execute("INSERT INTO recent_objects (born, content) VALUES (?, ?)", {sequence, content});
  return true;
}

void ObjectStore::remove(Sequence sequence, std::string_view path) {
  if (is_sealed_) {
    if (const auto hash = hash_of(path)) add_to_seal(sequence, -Seal::of(path, *hash));
    RowCopies{database_}.erase({&kObjectRows, {std::string{path}}});
  }
  end_version(sequence, path);
}

void ObjectStore::add_to_seal(Sequence sequence, const Seal& term) {
  database_.execute("UPDATE publications SET seal = (seal % ? + ?) % ? WHERE sequence = ?",
                    {Seal::kModulus, term.value, Seal::kModulus, sequence});
}

void ObjectStore::end_version(Sequence sequence, std::string_view path) {
  database_.execute("UPDATE objects SET ended = ? WHERE path = ? AND ended IS NULL", {sequence, path});
}

std::optional<Bytes> ObjectStore::read(std::string_view path) const {
  Rows row = database_.query("SELECT content FROM objects WHERE path = ? AND ended IS NULL", {path});
  return row.next() ? std::optional{to_bytes(row.bytes(0))} : std::nullopt;
}

std::optional<Sha256> ObjectStore::hash_of(std::string_view path) const {
  Rows row = database_.query("SELECT hash FROM objects WHERE path = ? AND ended IS NULL", {path});
  return row.next() ? std::optional{row.hash(0)} : std::nullopt;
}

std::map<std::string, Sha256> ObjectStore::list(const std::string& directory, Sequence at) const {
  std::map<std::string, Sha256> files;
  // Paths are ASCII, so "\x7f" sorts after all of them. After a subdirectory's first file the query skips the rest.
  const std::string end = directory + '\x7f';
  if (database_.is_shared()) {
    // Each query would be a round trip, so there the server does the skipping.
    for (Rows rows =
             database_.query("SELECT path, hash FROM objects WHERE path >= ? AND path < ? AND born + 0 <= ? "
                             "AND (ended IS NULL OR ended > ?) AND SUBSTR(path, CAST(? AS INTEGER)) NOT LIKE '%/%'",
                             {directory, end, at, at, directory.size() + 1});
         rows.next();) {
      files.emplace(rows.text(0).substr(directory.size()), rows.hash(1));
    }
    return files;
  }
  for (std::optional<std::string> start = directory; start;) {
    Rows rows = database_.query(
        "SELECT path, hash FROM objects WHERE path >= ? AND path < ? AND born + 0 <= ? "
        "AND (ended IS NULL OR ended > ?) ORDER BY path",
        {*start, end, at, at});
    start.reset();
    while (!start && rows.next()) {
      const std::string_view name = rows.text(0).substr(directory.size());
      if (const std::size_t slash = name.find('/'); slash != std::string_view::npos) {
        start = directory + std::string{name.substr(0, slash + 1)} + '\x7f';
      } else {
        files.emplace_hint(files.end(), name, rows.hash(1));
      }
    }
  }
  return files;
}

void ObjectStore::each_below(const std::string& directory,
                             const std::function<void(std::string_view, const Sha256&, std::uint64_t)>& visit) const {
  for (Rows rows = database_.query(
           "SELECT path, hash, LENGTH(content) FROM objects WHERE path > ? AND path < ? AND ended IS NULL",
           {directory, directory + '\x7f'});
       rows.next();) {
    visit(rows.text(0), rows.hash(1), static_cast<std::uint64_t>(rows.integer(2)));
  }
}

std::map<std::string, std::uint64_t> ObjectStore::large_files() const {
  std::map<std::string, std::uint64_t> sizes;
  // The condition must be that of the index large_objects.
  for (Rows rows = database_.query(
           "SELECT path, LENGTH(content) FROM objects WHERE ended IS NULL AND LENGTH(content) > 1000000 ORDER BY path");
       rows.next();) {
    sizes.emplace(rows.string(0), static_cast<std::uint64_t>(rows.integer(1)));
  }
  return sizes;
}

std::vector<std::string> ObjectStore::newest_below(const std::string& directory, Sequence until,
                                                   std::size_t count) const {
  std::vector<std::string> paths;
  for (Rows rows =
           database_.query("SELECT path FROM objects WHERE born <= ? AND path > ? AND path < ? AND ended IS NULL "
                           "ORDER BY born DESC, path DESC LIMIT ?",
                           {until, directory, directory + '\x7f', count});
       rows.next();) {
    paths.push_back(rows.string(0));
  }
  return paths;
}

std::size_t ObjectStore::count() const {
  return static_cast<std::size_t>(
      database_.query_integer("SELECT COUNT(path) FROM objects WHERE ended IS NULL").value_or(0));
}

std::optional<std::string> ObjectStore::find_clash() const {
  // "0" is the character after "/".
  Rows row = database_.query(
      "SELECT file.path FROM objects file WHERE file.ended IS NULL AND EXISTS (SELECT 1 FROM objects below "
      "WHERE below.path > file.path || '/' AND below.path < file.path || '0' AND below.ended IS NULL) LIMIT 1");
  return row.next() ? std::optional{row.string(0)} : std::nullopt;
}

void ObjectStore::each(Sequence at, const std::function<void(const StoredObject&)>& visit) const {
  each_between(at, {}, ObjectRank::after(at), [&](Sequence /*born*/, const StoredObject& object) { visit(object); });
}

void ObjectStore::each_between(Sequence at, const ObjectRank& from, const ObjectRank& until,
                               const std::function<void(Sequence, const StoredObject&)>& visit) const {
  const ObjectRank end = std::min(until, ObjectRank::after(at));
  for (Rows rows = database_.query("SELECT born, path, hash, modified, content FROM objects "
                                   "WHERE (born, path) >= (?, ?) AND (born, path) < (?, ?) "
                                   "AND (ended IS NULL OR ended > ?) ORDER BY born, path",
                                   {from.born, from.path, end.born, end.path, at});
       rows.next();) {
    visit(rows.integer(0), checked({rows.text(1), rows.hash(2), rows.time(3), rows.bytes(4)}));
  }
}

void ObjectStore::each_ended(Sequence from, Sequence to, const std::function<void(const ObjectRank&)>& visit) const {
  for (Rows rows = database_.query("SELECT born, path FROM objects WHERE ended > ? AND ended <= ?", {from, to});
       rows.next();) {
    visit({rows.integer(0), rows.string(1)});
  }
}

void ObjectStore::each_path(Sequence at, const std::function<void(std::string_view, const Sha256&)>& visit) const {
  for (Rows rows = database_.query("SELECT path, hash FROM objects "
                                   "WHERE path > '' AND born <= ? AND (ended IS NULL OR ended > ?) ORDER BY path",
                                   {at, at});
       rows.next();) {
    visit(rows.text(0), rows.hash(1));
  }
}

void ObjectStore::each_of_paths(Sequence at, const std::string& from, const std::string& until,
                                const std::function<void(const StoredObject&)>& visit) const {
  for (Rows rows = database_.query("SELECT path, hash, modified, content FROM objects WHERE path >= ? AND path < ? "
                                   "AND born + 0 <= ? AND (ended IS NULL OR ended > ?)",
                                   {from, until, at, at});
       rows.next();) {
    visit(checked({rows.text(0), rows.hash(1), rows.time(2), rows.bytes(3)}));
  }
}

void ObjectStore::visit_path(Sequence at, std::string_view path,
                             const std::function<void(const StoredObject&)>& visit) const {
  Rows row = database_.query(
      "SELECT hash, modified, content FROM objects "
      "WHERE path = ? AND born <= ? AND (ended IS NULL OR ended > ?)",
      {path, at, at});
  if (row.next()) visit(checked({path, row.hash(0), row.time(1), row.bytes(2)}));
}

std::optional<Sha256> ObjectStore::hash_at(Sequence at, std::string_view path) const {
  Rows row = database_.query("SELECT hash FROM objects WHERE path = ? AND born <= ? AND (ended IS NULL OR ended > ?)",
                             {path, at, at});
  return row.next() ? std::optional{row.hash(0)} : std::nullopt;
}

std::vector<std::string> ObjectStore::changed_paths(Sequence from, Sequence to) const {
  std::vector<std::string> paths;
  for (Rows rows = database_.query("SELECT path FROM objects WHERE born > ? AND born <= ? "
                                   "UNION ALL SELECT path FROM objects WHERE ended > ? AND ended <= ?",
                                   {from, to, from, to});
       rows.next();) {
    paths.push_back(rows.string(0));
  }
  std::ranges::sort(paths);
  paths.erase(std::ranges::unique(paths).begin(), paths.end());
  return paths;
}

void ObjectStore::each_change(Sequence from, Sequence to, const std::function<void(const ObjectChange&)>& visit) const {
  for (const std::string& path : changed_paths(from, to)) {
    ObjectChange change{.path = path, .before = hash_at(from, path)};
    visit_path(to, path, [&](const StoredObject& object) {
      change.after = object;
      visit(change);
    });
    if (!change.after) visit(change);
  }
}

std::uint64_t ObjectStore::bytes_ended(Sequence from, Sequence to) const {
  return static_cast<std::uint64_t>(
      database_.query_integer("SELECT SUM(LENGTH(content)) FROM objects WHERE ended > ? AND ended <= ?", {from, to})
          .value_or(0));
}

Census ObjectStore::census(Sequence at) const {
  return read_census(
      database_.query("SELECT COUNT(path), COUNT(CASE WHEN path LIKE '%.mft' THEN 1 END) FROM objects "
                      "WHERE path > '' AND born <= ? AND (ended IS NULL OR ended > ?)",
                      {at, at}));
}

Census ObjectStore::growth(Sequence from, Sequence to) const {
  const Census born = read_census(database_.query(
      "SELECT COUNT(path), COUNT(CASE WHEN path LIKE '%.mft' THEN 1 END) FROM objects WHERE born > ? AND born <= ?",
      {from, to}));
  const Census ended = read_census(database_.query(
      "SELECT COUNT(path), COUNT(CASE WHEN path LIKE '%.mft' THEN 1 END) FROM objects WHERE ended > ? AND ended <= ?",
      {from, to}));
  return {born.files - ended.files, born.manifests - ended.manifests};
}

StoredObject ObjectStore::checked(const StoredObject& object) const {
  if (is_sealed_ && sha256(object.content) != object.hash)
    fail_damaged_objects("the database's content of " + printable(object.path) + " does not match its hash");
  return object;
}

std::optional<Seal> ObjectStore::seal(Sequence at) const {
  const auto value =
      is_sealed_ ? database_.query_integer("SELECT seal FROM publications WHERE sequence = ?", {at}) : std::nullopt;
  return value && *value >= 0 && *value < Seal::kModulus ? std::optional{Seal{*value}} : std::nullopt;
}

Seal ObjectStore::sum_up(Sequence at) const {
  return seal_of_rows(database_.query(
      "SELECT path, hash FROM objects WHERE path > '' AND born + 0 <= ? AND (ended IS NULL OR ended > ?)", {at, at}));
}

void ObjectStore::reseal(const Seal& seal) {
  database_.execute("UPDATE publications SET seal = NULL");
  database_.execute("UPDATE publications SET seal = ? WHERE sequence = ?", {seal.value, head()});
}

void ObjectStore::require_seal(Sequence at, const Seal& found) const {
  if (seal(at).value_or(found) != found)
    fail_damaged_objects("the database's files are not those that publication " + std::to_string(at) + " committed");
}

void ObjectStore::require_changes(Sequence from, Sequence to) const {
  const Transaction steady = read_transaction();
  std::optional<Seal> sum = seal(from);
  if (!sum) return;
  *sum += seal_of_rows(database_.query("SELECT path, hash FROM objects WHERE born > ? AND born <= ?", {from, to}));
  *sum += -seal_of_rows(database_.query("SELECT path, hash FROM objects WHERE ended > ? AND ended <= ?", {from, to}));
  require_seal(to, *sum);
}

void ObjectStore::require_whole() const {
  if (!is_sealed_) return;
  const Transaction steady = read_transaction();
  const Sequence latest = head();
  if (seal(latest) != sum_up(latest)) fail_damaged_objects("the database's files are not known to be those committed");
}

void ObjectStore::forget_recent(Sequence shown) {
  database_.execute("DELETE FROM recent_objects WHERE born <= ?", {shown});
}

void ObjectStore::prune(Sequence new_floor) {
  if (new_floor <= floor()) return;
  Transaction transaction{database_, Transaction::Mode::write};
  database_.execute("DELETE FROM objects WHERE ended <= ?", {new_floor});
  database_.execute("DELETE FROM publications WHERE sequence < ?", {new_floor});
  transaction.commit();
}

}  // namespace press
