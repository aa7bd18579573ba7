#include "publisher/object_mending.hpp"

#include <map>

#include "naming/uri.hpp"
#include "publisher/copied_tables.hpp"
#include "publisher/listed_files.hpp"
#include "publisher/rrdp_writer.hpp"
#include "publisher/staging_writer.hpp"
#include "support/database.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "validator/rsync_copies.hpp"

namespace press {
namespace {

struct LostObject {
  Sequence born = 0;
  Sha256 hash{};
  std::int64_t modified = 0;
  std::optional<Bytes> content;
};

/// Runs `action`, for which a file that cannot be read is only one place fewer to look in.
void try_source(const std::function<void()>& action) {
  try {
    action();
  } catch (const Error&) {
    return;
  }
}

class ObjectMending {
 public:
  ObjectMending(Database& database, FileSystem& files, const RepositorySettings& settings, Time now)
      : database_(database), files_(files), settings_(settings), now_(now), objects_(database), copies_(database) {}

  std::vector<Damage> run(Mending extent) && {
    Transaction transaction{database_, Transaction::Mode::write};
    const RowDifferences differences = copies_.compare({&kObjectRows});
    for (const Fields& row : differences.lost) add_lost(row);
    find_altered_content();
    search_database();
    search_trees();
    search_snapshot();
    for (const auto& [path, object] : lost_) put_back(path, object);
    drop_surplus(differences.uncopied);
    const Sequence head = objects_.head();
    const bool is_whole = objects_.seal(head) == objects_.sum_up(head);
    if (!is_whole) put_back_served_files();
    if (!differences.empty() || !lost_.empty()) copies_.record({&kObjectRows});
    if (!is_whole || extent == Mending::present_and_past) {
      if (damage_.empty() && objects_.seal(head)) damage_.emplace("", Damage{"objects", "", now_, 1, {}});
      objects_.reseal(objects_.sum_up(head));
    }
    std::vector<Damage> noted;
    for (auto& [directory, damage] : damage_) DamageLog{database_}.note(noted.emplace_back(std::move(damage)));
    transaction.commit();
    return noted;
  }

 private:
  void add_lost(const Fields& row) {
    const auto* born = std::get_if<std::int64_t>(&row.at(1));
    const auto* bytes = std::get_if<Bytes>(&row.at(2));
    const auto* modified = std::get_if<std::int64_t>(&row.at(3));
    const auto hash = bytes != nullptr ? as_sha256(*bytes) : std::nullopt;
    if (born != nullptr && modified != nullptr && hash)
      lost_.try_emplace(owner_of(kObjectRows, row), LostObject{*born, *hash, *modified, {}});
  }

  void find_altered_content() {
    for (Rows row = database_.query("SELECT path, born, hash, modified, content FROM objects WHERE ended IS NULL");
         row.next();) {
      const Sha256 actual = sha256(row.bytes(4));
      if (same_bytes(actual, row.bytes(2))) continue;
      lost_.try_emplace(row.string(0),
                        LostObject{row.integer(1), as_sha256(row.bytes(2)).value_or(actual), row.integer(3), {}});
    }
  }

  static void offer(LostObject& object, ByteView content) {
    if (!object.content && sha256(content) == object.hash) object.content = to_bytes(content);
  }

  [[nodiscard]] bool lacks_content() const {
    return std::ranges::any_of(lost_, [](const auto& entry) { return !entry.second.content; });
  }

  void search_database() {
    std::multimap<Sha256, LostObject*> wanted;
    for (auto& [path, object] : lost_) wanted.emplace(object.hash, &object);
    for (const char* sql : {"SELECT content FROM recent_objects", "SELECT content FROM objects"}) {
      if (!lacks_content()) return;
      for (Rows row = database_.query(sql); row.next();) {
        const auto [first, end] = wanted.equal_range(sha256(row.bytes(0)));
        for (auto it = first; it != end; ++it) offer(*it->second, row.bytes(0));
      }
    }
  }

  void search_trees() {
    const Path root = settings_.rsync_directory();
    std::vector<Path> trees{root / "current"};
    for (const char* kind : {"generations", "spare"}) {
      try_source([&] {
        for (const DirectoryEntry& entry : files_.list(root / kind)) trees.push_back(root / kind / entry.name);
      });
    }
    for (auto& entry : lost_) {
      for (auto tree = trees.begin(); tree != trees.end() && !entry.second.content; ++tree) {
        try_source([&] {
          if (const auto content = read_object_file(files_, *tree / entry.first)) offer(entry.second, *content);
        });
      }
    }
  }

  void search_snapshot() {
    if (!settings_.rrdp || !lacks_content()) return;
    const HttpsUri& base = *settings_.rrdp;
    try_source([&] {
      const Path root = settings_.rrdp_directory();
      const Notification notification =
          Notification::parse(read_file(files_, root / kNotificationName, rrdp_limits::kNotificationBytes));
      const Path snapshot = root / notification.snapshot.uri.relative_to(base).value_or("");
      read_rrdp_file(
          [&](const ChunkSink& sink) { files_.read(snapshot, sink); }, RrdpKind::snapshot, notification.version,
          [&](const RrdpElement& element) {
            const auto found = lost_.find(std::string{element.uri.relative_to(settings_.rsync).value_or("")});
            if (found != lost_.end() && element.content) offer(found->second, *element.content);
          });
    });
  }

  Damage& count(const std::string& path) {
    const std::size_t slash = path.rfind('/');
    const std::string owner = slash == std::string::npos ? path : path.substr(0, slash + 1);
    Damage& damage = damage_.try_emplace(owner, Damage{"objects", owner, now_, 0, {}}).first->second;
    ++damage.rows;
    return damage;
  }

  void put_back(const std::string& path, const LostObject& object) {
    database_.execute("DELETE FROM objects WHERE path = ? AND (ended IS NULL OR born = ?)", {path, object.born});
    Damage& damage = count(path);
    if (!object.content) {
      damage.cause = path + " is lost from the database, and no output has it";
      return;
    }
    database_.execute("INSERT INTO objects (path, born, ended, hash, modified, content) VALUES (?, ?, NULL, ?, ?, ?)",
                      {path, object.born, object.hash, object.modified, *object.content});
  }

  /// Returns the files that a served manifest lists and that are served, with the manifest itself if none of them is
  /// missing.
  std::map<std::string, Sha256> vouched_for(const Path& tree, const std::string& manifest) {
    const auto content = read_object_file(files_, tree / manifest);
    if (!content) return {};
    auto listed = listed_files(*content, directory_part(manifest));
    if (!listed) return {};
    if (std::erase_if(*listed, [&](const auto& it) { return !has_hash(files_, tree / it.first, it.second); }) == 0)
      listed->emplace(manifest, sha256(*content));
    return std::move(*listed);
  }

  /// Rows may be lost with their copies, or before there were any. Nothing has withdrawn a served file that has no row
  /// and that a served manifest lists.
  void put_back_served_files() {
    const auto live = StagingWriter{files_, objects_, settings_.rsync_directory()}.current();
    if (!live || !objects_.token(*live)) return;
    const Path tree = settings_.rsync_directory() / "generations" / std::to_string(*live);
    std::set<std::string> unrecorded;
    std::vector<std::string> manifests;
    walk_tree(files_, tree, [&](const std::string& path, FileType type) {
      if (type != FileType::regular) return;
      unrecorded.insert(path);
      if (path.ends_with(".mft")) manifests.push_back(path);
    });
    for (const Sequence at : {*live, objects_.head()})
      objects_.each_path(at,
                         [&](std::string_view path, const Sha256& /*hash*/) { unrecorded.erase(std::string{path}); });
    for (const std::string& manifest : manifests) {
      const std::string directory = directory_part(manifest);
      const auto near = unrecorded.lower_bound(directory);
      if (near == unrecorded.end() || !near->starts_with(directory)) continue;
      // A manifest that was committed since has the last word.
      const auto newer = objects_.read(manifest);
      const auto still_listed = newer ? listed_files(*newer, directory) : std::nullopt;
      for (const auto& [path, hash] : vouched_for(tree, manifest)) {
        const auto status = files_.status(tree / path);
        if (!status || (still_listed && !still_listed->contains(path)) || unrecorded.erase(path) == 0) continue;
        LostObject& object = lost_[path] = {*live, hash, to_unix(status->modified), {}};
        if (const auto content = read_object_file(files_, tree / path)) offer(object, *content);
        put_back(path, object);
      }
    }
  }

  /// A row without a copy may have lost its copy, or never have been committed like this. The seal tells which.
  void drop_surplus(const std::vector<Fields>& uncopied) {
    const Sequence head = objects_.head();
    database_.execute("DELETE FROM objects WHERE ended > ?", {head});
    const auto committed = objects_.seal(head);
    if (!committed || objects_.sum_up(head) == *committed) return;
    Transaction attempt{database_, Transaction::Mode::write};
    std::vector<std::string> dropped;
    for (const Fields& row : uncopied) {
      const std::string path = owner_of(kObjectRows, row);
      const auto* born = std::get_if<std::int64_t>(&row.at(1));
      if (born == nullptr || lost_.contains(path)) continue;
      database_.execute("DELETE FROM objects WHERE path = ? AND born = ? AND ended IS NULL", {path, *born});
      dropped.push_back(path);
    }
    if (objects_.sum_up(head) != *committed) return;
    attempt.commit();
    for (const std::string& path : lost_.empty() ? dropped : std::vector<std::string>{}) count(path);
  }

  Database& database_;
  FileSystem& files_;
  const RepositorySettings& settings_;
  Time now_;
  ObjectStore objects_;
  RowCopies copies_;
  std::map<std::string, LostObject> lost_;
  std::map<std::string, Damage> damage_;
};

}  // namespace

std::vector<Damage> mend_objects(Database& database, FileSystem& files, const RepositorySettings& settings, Time now,
                                 Mending extent) {
  return ObjectMending{database, files, settings, now}.run(extent);
}

}  // namespace press
