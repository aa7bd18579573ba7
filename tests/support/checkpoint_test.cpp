#include <fmt/core.h>
#include <sqlite3.h>

#include <fstream>
#include <future>
#include <thread>

#include "support/database.hpp"
#include "support/openssl.hpp"
#include "tests/kit/expectations.hpp"
#include "tests/support/child_process.hpp"

namespace press::test {
namespace {

enum class LogEvent : std::uint8_t { write_ended, read_ended, checkpoint_read_header, page_copied };

/// While this is SQLite's default VFS, the next database to be opened reports its events, and waits for the listener.
class PausingVfs {
 public:
  PausingVfs() {
    vfs_.zName = "pausing";
    vfs_.szOsFile += static_cast<int>(sizeof(void*));
    vfs_.pAppData = this;
    vfs_.xOpen = open;
    sqlite3_vfs_register(&vfs_, 1);
  }
  PausingVfs(const PausingVfs&) = delete;
  PausingVfs& operator=(const PausingVfs&) = delete;
  ~PausingVfs() {
    sqlite3_vfs_unregister(&vfs_);
    sqlite3_vfs_register(real_, 1);
  }

  std::function<void(LogEvent)> listener = [](LogEvent) {};

 private:
  /// The real VFS owns the start of the file's memory, and a pointer to this object follows that.
  static PausingVfs*& owner(sqlite3_file* file) {
    return *reinterpret_cast<PausingVfs**>(reinterpret_cast<char*>(file) + sqlite3_vfs_find("unix")->szOsFile);
  }

  static int open(sqlite3_vfs* vfs, const char* name, sqlite3_file* file, int flags, int* granted) {
    auto& self = *static_cast<PausingVfs*>(vfs->pAppData);
    const int result = self.real_->xOpen(self.real_, name, file, flags, granted);
    if (result != SQLITE_OK || (flags & SQLITE_OPEN_MAIN_DB) == 0 || self.original_ != nullptr) return result;
    owner(file) = &self;
    self.original_ = file->pMethods;
    self.methods_ = *file->pMethods;
    self.methods_.xShmLock = lock;
    self.methods_.xUnfetch = unfetch;
    self.methods_.xWrite = write;
    file->pMethods = &self.methods_;
    return result;
  }

  static int lock(sqlite3_file* file, int first, int count, int flags) {
    PausingVfs& self = *owner(file);
    const int result = self.original_->xShmLock(file, first, count, flags);
    const bool takes = (flags & SQLITE_SHM_LOCK) != 0;
    // Lock 0 is the writer's, lock 1 is the checkpoint's, and those from 3 on are the readers'.
    if (first == 1 && result == SQLITE_OK) self.in_checkpoint_ = takes;
    if (first == 0 && !takes) self.listener(LogEvent::write_ended);
    if (first >= 3 && flags == (SQLITE_SHM_UNLOCK | SQLITE_SHM_SHARED)) self.listener(LogEvent::read_ended);
    return result;
  }

  /// A checkpoint calls this just after it has read the log's header, if another connection has changed that.
  static int unfetch(sqlite3_file* file, sqlite3_int64 offset, void* page) {
    PausingVfs& self = *owner(file);
    if (self.in_checkpoint_) self.listener(LogEvent::checkpoint_read_header);
    return self.original_->xUnfetch(file, offset, page);
  }

  /// With a write-ahead log, only a checkpoint writes to the database file.
  static int write(sqlite3_file* file, const void* data, int size, sqlite3_int64 offset) {
    PausingVfs& self = *owner(file);
    self.listener(LogEvent::page_copied);
    return self.original_->xWrite(file, data, size, offset);
  }

  sqlite3_vfs* real_ = sqlite3_vfs_find("unix");
  sqlite3_vfs vfs_ = *real_;
  const sqlite3_io_methods* original_ = nullptr;
  sqlite3_io_methods methods_{};
  bool in_checkpoint_ = false;
};

enum class WriterIn : std::uint8_t { this_process, another_process };

/// This is a plain SQLite connection, which gives up at once when it meets a lock.
class OtherWriter {
 public:
  /// It must be made before this process opens the database, because a fork must inherit no connection.
  OtherWriter(Path file, WriterIn place) : file_(std::move(file)) {
    if (place == WriterIn::another_process)
      child_.emplace([this](const std::string& sql) { return std::to_string(run_here(sql)); });
  }

  /// This returns false if the database was locked.
  bool run(const std::string& sql) {
    const int result = child_ ? std::stoi(child_->ask(sql)) : run_here(sql);
    EXPECT_THAT(result, ::testing::AnyOf(SQLITE_OK, SQLITE_BUSY)) << sql;
    return result == SQLITE_OK;
  }

 private:
  int run_here(const std::string& sql) {
    if (!connection_) {
      sqlite3* opened = nullptr;
      sqlite3_open_v2(file_.c_str(), &opened, SQLITE_OPEN_READWRITE, "unix");
      connection_.reset(opened);
    }
    return sqlite3_exec(connection_.get(), sql.c_str(), nullptr, nullptr, nullptr);
  }

  Path file_;
  Handle<sqlite3, sqlite3_close_v2> connection_;
  std::optional<ChildProcess> child_;
};

class Checkpoints : public ::testing::TestWithParam<WriterIn> {
 protected:
  /// This is more than the 1,000 pages after which SQLite starts a checkpoint.
  static constexpr const char* kLargeWrite = "INSERT INTO filler VALUES (zeroblob(5000000))";
  static constexpr const char* kSmallWrite = "INSERT INTO filler VALUES (zeroblob(10))";

  void SetUp() override {
    std::string name = ::testing::TempDir() + "rpki-press-XXXXXX";
    ASSERT_NE(mkdtemp(name.data()), nullptr);
    file = Path{name} / "test.db";
    std::ofstream{file}.close();
    Database{file}.migrate(7, std::vector<std::string>{"CREATE TABLE filler (content BYTEA);"
                                                       "CREATE TABLE commits (content BYTEA)"});
    other = std::make_unique<OtherWriter>(file, GetParam());
    vfs = std::make_unique<PausingVfs>();
    database = std::make_unique<Database>(file);
    database->execute(kSmallWrite);
  }

  void TearDown() override {
    vfs->listener = [](LogEvent) {};
    database.reset();
    other.reset();
    std::filesystem::remove_all(file.parent_path());
  }

  void commit_elsewhere() {
    if (other->run("INSERT INTO commits VALUES (zeroblob(3000))")) ++acknowledged;
  }

  /// The other connection tries to commit at the first page that a checkpoint in `action` copies.
  void expect_checkpoint_without_writers(const std::function<void()>& action) {
    const std::int64_t before = acknowledged;
    int pages = 0;
    vfs->listener = [&](LogEvent event) {
      if (event == LogEvent::page_copied && ++pages == 1) commit_elsewhere();
    };
    action();
    vfs->listener = [](LogEvent) {};
    EXPECT_GT(pages, 0);
    EXPECT_EQ(acknowledged, before);
    commit_elsewhere();
    EXPECT_EQ(acknowledged, before + 1);
  }

  [[nodiscard]] std::uintmax_t log_size() const { return std::filesystem::file_size(file.native() + "-wal"); }

  Path file;
  std::unique_ptr<OtherWriter> other;
  std::unique_ptr<PausingVfs> vfs;
  std::unique_ptr<Database> database;
  std::int64_t acknowledged = 0;
};

TEST_P(Checkpoints, ThatStallLoseNoCommit) {
  // Between our commit and our checkpoint, the other connection commits and copies the whole log. Its next commit,
  // when our checkpoint has just read the header, would restart the log.
  std::vector<LogEvent> pauses{LogEvent::checkpoint_read_header, LogEvent::read_ended, LogEvent::write_ended};
  vfs->listener = [&](LogEvent event) {
    if (pauses.empty() || event != pauses.back()) return;
    pauses.pop_back();
    if (event != LogEvent::write_ended) commit_elsewhere();
  };
  database->execute(kLargeWrite);
  EXPECT_THAT(pauses, IsEmpty());
  for (int i = 0; i < 5; ++i) commit_elsewhere();
  EXPECT_GE(acknowledged, 6);

  EXPECT_TRUE(database->erase_log());
  Database reopened{file};
  EXPECT_EQ(reopened.query_integer("SELECT COUNT(*) FROM commits"), acknowledged);
  EXPECT_NO_THROW(reopened.check_integrity());
}

TEST_P(Checkpoints, KeepWritersOutAfterACommit) {
  expect_checkpoint_without_writers([&] { database->execute(kLargeWrite); });
}

TEST_P(Checkpoints, KeepWritersOutWhenAskedFor) {
  expect_checkpoint_without_writers([&] { database->execute("PRAGMA wal_checkpoint"); });
  expect_checkpoint_without_writers([&] { EXPECT_TRUE(database->erase_log()); });
}

TEST_P(Checkpoints, KeepWritersOutAtClose) {
  expect_checkpoint_without_writers([&] { database.reset(); });
}

TEST_P(Checkpoints, KeepWritersOutAfterAVacuumOrARestore) {
  database->execute(kLargeWrite);
  expect_checkpoint_without_writers([&] { database->execute("VACUUM"); });
  const Path copy = file.parent_path() / "copy.db";
  database->copy_to(copy);
  Database backup{copy};
  expect_checkpoint_without_writers([&] {
    database->replace_with(backup);
    database->execute(kSmallWrite);
  });
}

TEST_P(Checkpoints, CopyNothingWhileAnotherConnectionWrites) {
  ASSERT_TRUE(other->run("BEGIN IMMEDIATE"));
  int pages = 0;
  vfs->listener = [&](LogEvent event) { pages += event == LogEvent::page_copied ? 1 : 0; };
  EXPECT_FALSE(database->erase_log());
  database->copy_to(file.parent_path() / "copy.db");
  database.reset();
  EXPECT_EQ(pages, 0);
}

TEST_P(Checkpoints, ThatEraseTheLogWaitForAShortWrite) {
  ASSERT_TRUE(other->run(fmt::format("BEGIN IMMEDIATE; {}", kSmallWrite)));
  auto committed = std::async(std::launch::async, [&] {
    std::this_thread::sleep_for(std::chrono::milliseconds{100});
    return other->run("COMMIT");
  });
  EXPECT_TRUE(database->erase_log());
  EXPECT_TRUE(committed.get());
  EXPECT_EQ(log_size(), 0U);
}

TEST_P(Checkpoints, KeepTheLogShortAmongBusyWriters) {
  // Together they write 60 MB.
  const auto write = [&] {
    Database own{file};
    std::uintmax_t longest = 0;
    for (int i = 0; i < 100; ++i) {
      own.execute("INSERT INTO filler VALUES (zeroblob(200000))");
      longest = std::max(longest, log_size());
    }
    return longest;
  };
  std::array writers{std::async(std::launch::async, write), std::async(std::launch::async, write),
                     std::async(std::launch::async, write)};
  for (auto& writer : writers) EXPECT_LT(writer.get(), 16'000'000U);
  EXPECT_EQ(database->query_integer("SELECT COUNT(*) FROM filler"), 301);
}

INSTANTIATE_TEST_SUITE_P(Sqlite, Checkpoints, ::testing::Values(WriterIn::this_process, WriterIn::another_process),
                         [](const auto& run) { return run.param == WriterIn::this_process ? "Here" : "InAProcess"; });

}  // namespace
}  // namespace press::test
