#include "publisher/mirror.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <set>
#include <unordered_set>
#include <utility>

#include "naming/uri.hpp"
#include "objects/object_time.hpp"
#include "publisher/disk_room.hpp"
#include "publisher/full_disk.hpp"
#include "publisher/mirror_migrations.hpp"
#include "publisher/rrdp_directory.hpp"
#include "publisher/staging_writer.hpp"
#include "support/database.hpp"
#include "support/disk_space.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "support/text.hpp"
#include "validator/rsync_copies.hpp"

namespace press {
namespace {

constexpr std::int32_t kApplicationId = 0x52506d69;

class Mirror {
 public:
  Mirror(const MirrorOptions& options, FileSystem& files, const Clock& clock, Database& database)
      : options_(options),
        files_(files),
        clock_(clock),
        database_(database),
        rrdp_root_(options.directory / "rrdp"),
        rsync_root_(options.directory / "rsync"),
        http_(options.http),
        objects_(database, Sealing::unsealed),
        rsync_(files, objects_, rsync_root_),
        room_(files, clock, options.retention,
              {{rsync_root_, [this] { return rsync_.retired(); }, [this](Time cutoff) { return rsync_.purge(cutoff); }},
               {rrdp_root_, [this] { return retired_files(); }, [this](Time cutoff) { return purge_files(cutoff); }}}) {
  }

  MirrorResult run() && {
    // The write-out comes first, so that an interrupted run is finished, and space freed, even while the source is
    // down.
    load_source();
    write_out();
    const FetchedNotification fetched = fetch_notification(http_, options_.notification);
    const Notification& latest = fetched.content;
    if (known_ && latest.version.session == known_->version.session && latest.version.serial < known_->version.serial) {
      fail(fmt::format("{} went back from serial {} to {}, so the mirror stays as it is", options_.notification.str(),
                       known_->version.serial, latest.version.serial),
           "if this lasts, have the source start a new session");
    }
    if (fetched.xml != xml_ || !is_copied(latest.snapshot)) {
      with_room(rrdp_root_, [&] { take(latest, fetched.xml); });
      load_source();
      write_out();
    }
    result_.version = latest.version;
    result_.objects = objects_.count();
    return std::move(result_);
  }

 private:
  /// Each step writes to the database as well as to its output.
  void with_room(const Path& output, const std::function<void()>& step) {
    std::size_t purged = 0;
    room_.write({output, options_.directory / ".state"}, purged, step);
  }

  void load_source() {
    Rows row = database_.query("SELECT uri, module, notification FROM source");
    if (!row.next()) {
      if (!rsync_.current() && !files_.status(notification_path())) return;
      refuse(ProblemCode{"foreign_repository"},
             fmt::format("{} holds a repository that is not this mirror's", printable(options_.directory.native())),
             "give the mirror a directory of its own");
    }
    if (row.text(0) != options_.notification.str()) {
      refuse(ProblemCode{"foreign_repository"},
             fmt::format("{} is a mirror of {}", printable(options_.directory.native()), row.text(0)),
             "give each mirror a directory of its own");
    }
    module_ = row.string(1);
    if (module_.empty() != options_.with_hosts && objects_.count() > 0) {
      refuse(ProblemCode{"mirror_layout"},
             fmt::format("this mirror was made {} --with-hosts, and a change would move every file",
                         module_.empty() ? "with" : "without"),
             "run it as before, or use a new directory");
    }
    xml_ = to_bytes(row.bytes(2));
    known_ = Notification::parse(xml_);
  }

  [[nodiscard]] Path notification_path() const { return rrdp_root_ / options_.notification.file_name(); }

  [[nodiscard]] std::string path_of(const RrdpFile& file) const {
    const auto relative = file.uri.relative_to(options_.notification.directory());
    if (!relative || file.uri.is_directory() || file.uri == options_.notification) {
      fail(
          fmt::format("{} is not a file below the notification's directory, so it cannot be mirrored", file.uri.str()));
    }
    return std::string{*relative};
  }

  [[nodiscard]] std::string path_of(const RsyncUri& uri) {
    if (options_.with_hosts) return fmt::format("{}/{}", uri.authority(), uri.path());
    if (module_.empty()) module_ = RsyncCopies::module_of(uri).str();
    if (!uri.str().starts_with(module_)) {
      refuse(ProblemCode{"mirror_layout"}, fmt::format("{} is outside the module {}", uri.str(), module_),
             "use --with-hosts for a repository of several modules");
    }
    return uri.str().substr(module_.size());
  }

  bool is_copied(const RrdpFile& file) {
    Rows row = database_.query("SELECT hash, size FROM copied_files WHERE path = ?", {path_of(file)});
    const auto status = files_.status(rrdp_root_ / path_of(file));
    return row.next() && row.hash(0) == file.hash && status && std::cmp_equal(status->size, row.integer(1));
  }

  /// `approve` may still turn the file down when all of it has been seen.
  void copy(const RrdpFile& file, RrdpKind kind, const std::string& session,
            const std::function<void(RrdpElement)>& visit, const std::function<void()>& approve) {
    const std::string path = path_of(file);
    const Path incoming = rrdp_root_ / ".incoming";
    make_directories(files_, rrdp_root_, Access::everyone);
    AtomicFile output{files_, incoming, Access::everyone};
    std::uint64_t size = 0;
    fetch_rrdp_file(http_, file, kind, session, visit, [&](ByteView chunk) {
      output.write(chunk);
      size += chunk.size();
    });
    approve();
    output.commit();
    make_directories(files_, (rrdp_root_ / path).parent_path(), Access::everyone);
    files_.rename(incoming, rrdp_root_ / path);
    files_.sync((rrdp_root_ / path).parent_path());
    database_.execute("DELETE FROM copied_files WHERE path = ?", {path});
    database_.execute("INSERT INTO copied_files (path, hash, size, retired_at) VALUES (?, ?, ?, NULL)",
                      {path, file.hash, size});
  }

  void take_snapshot(const Notification& latest) {
    const std::size_t before = objects_.count();
    const Sequence sequence = objects_.begin(clock_.now());
    std::unordered_set<std::string> listed;
    module_.clear();
    const auto put = [&](const RrdpElement& element) {
      const std::string path = path_of(element.uri);
      if (!listed.insert(path).second) reject_input(fmt::format("it lists {} twice", element.uri.str()));
      if (!element.content || objects_.hash_of(path) == sha256(*element.content)) return;
      const Time now = clock_.now();
      objects_.put(sequence, path, *element.content, std::min(now, object_time(path, *element.content).value_or(now)));
      ++result_.written;
    };
    copy(latest.snapshot, RrdpKind::snapshot, latest.version.session, put, [&] {
      if (listed.size() * 4 < before * 3 && !options_.allow_withdrawals) {
        refuse(ProblemCode{"withdraws_many"},
               fmt::format("the repository would shrink from {} to {} objects", before, listed.size()),
               "if that is intended, run it once with --allow-withdrawals");
      }
      withdraw_unlisted(sequence, listed);
    });
  }

  void withdraw_unlisted(Sequence sequence, const std::unordered_set<std::string>& listed) {
    std::vector<std::string> gone;
    objects_.each_path(sequence, [&](std::string_view path, const Sha256& /*hash*/) {
      if (!listed.contains(std::string{path})) gone.emplace_back(path);
    });
    for (const std::string& path : gone) objects_.remove(sequence, path);
    result_.withdrawn = gone.size();
    if (const auto clash = objects_.find_clash())
      fail(fmt::format("the snapshot has {} as a file and as a directory", *clash));
  }

  void take(const Notification& latest, const Bytes& xml) {
    result_ = {};
    if (const auto reason = known_ ? latest.break_since(*known_) : std::nullopt) result_.notes.push_back(*reason);
    Transaction transaction{database_, Transaction::Mode::write};
    if (!known_ || latest.snapshot.hash != known_->snapshot.hash || !is_copied(latest.snapshot)) take_snapshot(latest);
    try {
      std::size_t count = 0;
      for (auto delta = latest.deltas.rbegin(); delta != latest.deltas.rend(); ++delta, ++count) {
        if (is_copied(*delta)) continue;
        // The rsync tree and the notification are still to be written, and matter more.
        if (count >= room_for_deltas(files_, rrdp_root_) || is_disk_full(files_, rrdp_root_))
          fail(fmt::format("there is no room for {}", delta->uri.str()));
        copy(*delta, RrdpKind::delta, latest.version.session, [](const RrdpElement&) {}, [] {});
      }
    } catch (const Error& error) {
      // SQLite may have rolled the whole transaction back.
      if (error.problems().front().code == ProblemCode{"state_unusable"}) throw;
      result_.notes.push_back(error.problems().front().cause + "; it and older deltas are left out");
    }
    database_.execute("DELETE FROM source");
    database_.execute("INSERT INTO source (uri, module, notification) VALUES (?, ?, ?)",
                      {options_.notification.str(), module_, xml});
    transaction.commit();
    result_.changed = true;
  }

  /// Returns the deepest directory that holds all the objects.
  std::string top_directory() {
    std::optional<std::string> common;
    objects_.each_path(objects_.head(), [&](std::string_view path, const Sha256& /*hash*/) {
      if (!common) common = path;
      common->erase(std::ranges::mismatch(*common, path).in1, common->end());
    });
    return directory_part(common.value_or(""));
  }

  void write_out() {
    if (!known_) return;
    with_room(rsync_root_, [&] { rsync_.publish(objects_.head(), clock_); });
    if (is_copied(known_->snapshot)) with_room(rrdp_root_, [&, &known = *known_] { write_rrdp(known); });
    with_room(rsync_root_, [&] {
      rsync_.note_retirements(clock_.now());
      rsync_.tidy(room_.cutoff(rsync_root_));
      while (rsync_.sweep()) {
      }
      objects_.prune(rsync_.oldest_needed().value_or(0));
    });
  }

  void write_rrdp(const Notification& known) {
    copy_anchor_certificates(files_, objects_, objects_.head(), rrdp_root_, top_directory());

    // The notification is the source's own, unless that would name a missing delta or leave a gap.
    Notification served = known;
    auto& deltas = served.deltas;
    while (!deltas.empty() && !served.deltas_after(deltas.front().serial - 1)) deltas.erase(deltas.begin());
    const auto missing =
        std::find_if_not(deltas.rbegin(), deltas.rend(), [this](const RrdpFile& delta) { return is_copied(delta); });
    deltas.erase(deltas.begin(), missing.base());
    if (const std::size_t most = room_for_deltas(files_, rrdp_root_); deltas.size() > most)
      deltas.erase(deltas.begin(), deltas.end() - static_cast<std::ptrdiff_t>(most));
    const Bytes xml = deltas.size() == known.deltas.size() ? xml_ : to_bytes(as_bytes(served.to_xml()));
    const Path path = notification_path();
    if (!files_.status(path) || read_file(files_, path, 2 * rrdp_limits::kNotificationBytes) != xml) {
      replace_notification(files_, path, xml, clock_.now());
    }
    std::set<std::string> listed{path_of(served.snapshot)};
    for (const RrdpFile& delta : deltas) listed.insert(path_of(delta));
    adopt_strays();
    note_retirements(listed);
    purge_files(room_.cutoff(rrdp_root_));
  }

  /// A run that was cut short may have left files that it never recorded.
  void adopt_strays() {
    walk_tree(files_, rrdp_root_, [&](const std::string& path, FileType /*type*/) {
      if (!path.ends_with(".xml") || path == options_.notification.file_name()) return;
      if (const auto status = files_.status(rrdp_root_ / path)) {
        database_.execute(
            "INSERT INTO copied_files (path, hash, size, retired_at) VALUES (?, ?, ?, NULL) ON CONFLICT DO NOTHING",
            {path, Sha256{}, status->size});
      }
    });
  }

  void note_retirements(const std::set<std::string>& listed) {
    const Time now = clock_.now();
    std::map<std::string, std::optional<Time>> changed;
    for (Rows rows = database_.query("SELECT path, retired_at FROM copied_files"); rows.next();) {
      const auto noted = rows.optional_time(1);
      const auto since =
          listed.contains(rows.string(0)) ? std::nullopt : std::optional{std::min(now, noted.value_or(now))};
      if (since != noted) changed.emplace(rows.string(0), since);
    }
    if (changed.empty()) return;
    Transaction transaction{database_, Transaction::Mode::write};
    for (const auto& [path, since] : changed)
      database_.execute("UPDATE copied_files SET retired_at = ? WHERE path = ?", {since, path});
    transaction.commit();
  }

  std::vector<Retired> retired_files() {
    std::vector<Retired> retired;
    for (Rows rows = database_.query("SELECT retired_at, size FROM copied_files WHERE retired_at IS NOT NULL");
         rows.next();) {
      retired.push_back({rows.time(0), static_cast<std::uint64_t>(rows.integer(1))});
    }
    return retired;
  }

  /// Returns the files that the served notification lists. A run may have ended before it noted that.
  std::set<std::string> served_files() {
    std::set<std::string> paths;
    Problems{}.attempt({}, [&] {
      if (!files_.status(notification_path())) return;
      const Notification served =
          Notification::parse(read_file(files_, notification_path(), 2 * rrdp_limits::kNotificationBytes));
      const auto add = [&](const RrdpFile& file) {
        paths.emplace(file.uri.relative_to(options_.notification.directory()).value_or(""));
      };
      add(served.snapshot);
      std::ranges::for_each(served.deltas, add);
    });
    return paths;
  }

  /// The files go before their rows, which take space to delete.
  std::size_t purge_files(Time cutoff) {
    std::vector<std::string> due;
    for (Rows rows = database_.query("SELECT path FROM copied_files WHERE retired_at <= ?", {cutoff}); rows.next();)
      due.push_back(rows.string(0));
    if (due.empty()) return 0;
    const std::set<std::string> served = served_files();
    std::erase_if(due, [&](const std::string& path) { return served.contains(path); });
    for (const std::string& path : due) remove_with_empty_parents(files_, rrdp_root_, path);
    Transaction transaction{database_, Transaction::Mode::write};
    for (const std::string& path : due) database_.execute("DELETE FROM copied_files WHERE path = ?", {path});
    transaction.commit();
    return due.size();
  }

  const MirrorOptions& options_;
  FileSystem& files_;
  const Clock& clock_;
  Database& database_;
  Path rrdp_root_;
  Path rsync_root_;
  HttpClient http_;
  ObjectStore objects_;
  StagingWriter rsync_;
  DiskRoom room_;
  std::string module_;
  Bytes xml_;
  std::optional<Notification> known_;
  MirrorResult result_;
};

}  // namespace

MirrorResult mirror_repository(const MirrorOptions& options, FileSystem& files, const Clock& clock) {
  if (options.notification.is_directory()) {
    reject_input(fmt::format("{} is a directory", options.notification.str()), "give the URL of the notification file");
  }
  const Path state = options.directory / ".state";
  make_directories(files, state, Access::owner);
  const auto lock = files.lock(options.directory);
  // Without that file, the directory may be a stranger's.
  if (files.status(state / "mirror.db"))
    relieve_full_disks(files, options.directory, options.notification, RrdpSource::mirrored, options.retention,
                       clock.now());
  create_if_missing(files, state / "mirror.db", Access::owner);
  Database database{state / "mirror.db"};
  database.migrate(kApplicationId, mirror_migrations());
  return Mirror{options, files, clock, database}.run();
}

}  // namespace press
