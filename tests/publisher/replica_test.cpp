#include "engine/state/state_database.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "support/membership.hpp"
#include "tests/kit/world.hpp"

namespace press::test {
namespace {

using Contents = std::map<std::string, std::optional<std::string>>;

/// A machine of its own, on a shared database.
struct ReplicaNode {
  ReplicaNode(const PostgresAddress& address, const Clock& clock)
      : database(address),
        repository(
            database, files, clock,
            {"public", RsyncUri::parse("rsync://example.net/repo/"), HttpsUri::parse("https://example.net/rrdp/")}) {}

  void commit(const Contents& contents) {
    Transaction transaction{database, Transaction::Mode::write};
    ObjectStore objects{database};
    const Sequence sequence = repository.open_publication(objects, Incremental{});
    for (const auto& [path, content] : contents) {
      if (content) {
        objects.put(sequence, path, as_bytes(*content), from_unix(1000));
      } else {
        objects.remove(sequence, path);
      }
    }
    transaction.commit();
  }

  void lead(const Contents& contents = {}) {
    if (!contents.empty()) commit(contents);
    EXPECT_THAT(repository.write_out().problems, IsEmpty());
  }

  void follow() {
    for (const Output output : repository.outputs()) {
      EXPECT_THAT(repository.publish(output, {.leads = false}).problems, IsEmpty());
      EXPECT_THAT(repository.tidy(output, Effort::full, {.leads = false}).problems, IsEmpty());
    }
  }

  Notification notification() { return must(repository.notification()); }

  /// All that a validator can be led to, with the times of modification.
  std::map<std::string, std::pair<Bytes, Time>> served() {
    const Notification listed = notification();
    std::vector<Path> paths{"rrdp/notification.xml", listed.snapshot.uri.path()};
    for (const RrdpFile& delta : listed.deltas) paths.emplace_back(delta.uri.path());
    for (const auto& [path, content] : files.contents("public/rsync/current"))
      paths.emplace_back("rsync/current/" + path);
    std::map<std::string, std::pair<Bytes, Time>> found;
    for (const Path& path : paths)
      found[path] = {read_file(files, "public" / path, UINT64_MAX), must(files.status("public" / path)).modified};
    return found;
  }

  MemoryFileSystem files;
  Database database;
  Repository repository;
};

struct Replicas : ::testing::Test {
  void SetUp() override {
    if (!has_postgres()) GTEST_SKIP() << "needs PostgreSQL";
    shared = std::make_unique<SharedDatabase>(claim_shared_database());
    migrate_state(*shared->holder);
    one = join();
    other = join();
    one->lead({{"z/large.roa", std::string(5000, 'x')}, {"a/2.roa", "two"}, {"B/1.roa", "one"}});
  }

  std::unique_ptr<ReplicaNode> join() { return std::make_unique<ReplicaNode>(shared->address, clock); }

  ManualClock clock;
  std::unique_ptr<SharedDatabase> shared;
  std::unique_ptr<ReplicaNode> one;
  std::unique_ptr<ReplicaNode> other;
};

TEST_F(Replicas, ServeWhatIsReleasedAndNoMore) {
  one->lead({{"a/2.roa", "deux"}});
  other->commit({{"a/3.roa", "three"}});
  clock.sleep_for(1min);
  other->follow();
  EXPECT_EQ(other->served(), one->served());
  EXPECT_EQ(other->notification().deltas.size(), 1);
  EXPECT_FALSE(other->files.status("public/rsync/current/a/3.roa"));

  other->lead();
  one->follow();
  EXPECT_EQ(one->notification().version.serial, 3);
  EXPECT_EQ(other->served(), one->served());
}

TEST_F(Replicas, ThatJoinLateOrWereLongAwayListTheSameDeltas) {
  other->follow();
  for (int hour = 0; hour < 9; ++hour) {
    clock.sleep_for(1h);
    one->lead({{"a/2.roa", std::to_string(hour)}});
  }
  EXPECT_GT(one->repository.objects().floor(), 1);
  EXPECT_EQ(one->notification().deltas.size(), 5);
  const auto late = join();
  for (ReplicaNode* node : {other.get(), late.get()}) {
    node->follow();
    EXPECT_EQ(node->served(), one->served());
  }
  // The first snapshot is gone here too, though the leader had forgotten it.
  EXPECT_EQ(other->files.contents("public/rrdp").size(), 7);
}

TEST_F(Replicas, WriteTheSameSnapshotAfterChangesWithoutEffect) {
  one->commit({{"B/1.roa", std::nullopt}});
  one->lead({{"B/1.roa", "one"}});
  clock.sleep_for(5h);
  one->lead();
  other->follow();
  EXPECT_EQ(other->notification().version.serial, 1);
  EXPECT_EQ(other->served(), one->served());
}

TEST_F(Replicas, FinishWhatALeaderLeftAtAnyPoint) {
  for (int point = 0;; ++point) {
    one->commit({{"a/2.roa", "before " + std::to_string(point)}});
    int calls = 0;
    one->files.before_change = [&](const Path& /*path*/) {
      if (calls++ >= point) throw Crash{};
    };
    try {
      one->repository.publish(Output::rrdp);
      EXPECT_GT(point, 10);
      break;
    } catch (const Crash&) {
      one->files.before_change = nullptr;
      one->files.recover(Loss::all_unsynced, 0);
    }
    other->follow();
    other->lead({{"a/2.roa", "after " + std::to_string(point)}});
    one->follow();
    ASSERT_EQ(other->served(), one->served()) << point;
    ASSERT_EQ(one->repository.position().rrdp, one->repository.objects().head());
  }
}

TEST_F(Replicas, HaveASerialsFilesBeforeItIsAnnounced) {
  Membership member{shared->address, "other"};
  std::map<std::string, Bytes> prepared;
  one->commit({{"a/2.roa", "deux"}});
  const auto on_proposal = [&](std::int64_t /*id*/) {
    other->repository.publish(Output::rrdp, {false, [&](std::int64_t id) { member.report(id); }});
    EXPECT_EQ(other->notification().version.serial, 1);
    prepared = other->files.contents("public");
  };
  EXPECT_EQ(one->repository.publish(Output::rrdp, {true, on_proposal}).shown, 2);
  for (const RrdpFile& file : {one->notification().snapshot, one->notification().deltas.at(0)})
    EXPECT_EQ(sha256(prepared.at(std::string{file.uri.path()})), file.hash);
}

TEST_F(Replicas, NeverServeAFileThatComesOutDifferently) {
  other->database.execute("UPDATE rrdp_files SET hash = (SELECT hash FROM objects WHERE path = 'a/2.roa')");
  EXPECT_THAT(other->repository.publish(Output::rrdp, {.leads = false}).problems.at(0).cause, HasSubstr("differently"));
  EXPECT_THAT(other->files.contents("public/rrdp"), IsEmpty());
}

TEST_F(Replicas, ReleaseNothingWithoutALease) {
  const auto before = one->served();
  other->commit({{"a/2.roa", "deux"}});
  fence(one->database, Lease::none);
  for (const Output output : one->repository.outputs())
    EXPECT_THAT(one->repository.publish(output).problems.at(0).cause, HasSubstr("lost its lease"));
  other->follow();
  EXPECT_EQ(one->served(), before);
  EXPECT_EQ(other->served(), before);
}

}  // namespace
}  // namespace press::test
