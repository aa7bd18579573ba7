#include "server/change_queue.hpp"

#include "engine/state/history.hpp"
#include "publisher/repository.hpp"
#include "server/shared_commit.hpp"
#include "tests/server/daemon_fixture.hpp"

namespace press::test {
namespace {

class ChangeQueueTest : public DaemonFixture {
 protected:
  ~ChangeQueueTest() override {
    unblock();
    context.begin_stopping();
    queue.finish();
  }

  ChangeJob roa_job(const std::string& actor, std::string_view roa, std::string_view ca = "root") {
    const ChangeOptions options{.actor = {actor, "test"}};
    const ChangeBuilder build = change_intents(named(ca), addition_of(roa));
    return {.ca = named(ca),
            .run = [this, build, options] { return queue.commit(build, options); },
            .options = options,
            .roas = addition_of(roa)};
  }

  static ChangeJob empty_job(const std::string& actor) {
    return {.ca = named("root"),
            .run = [] { return Record{}; },
            .options = {.actor = {actor, "test"}},
            .done = [](const ChangeOutcome&) {}};
  }

  Answer<ChangeOutcome> submit(ChangeJob job) {
    Answer<ChangeOutcome> answer;
    job.done = answer.receiver();
    EXPECT_TRUE(queue.submit(std::move(job)));
    return answer;
  }

  /// Until unblock() is called, the jobs for the CA gather behind one that does not end.
  void block(std::string_view ca = "root") {
    ChangeJob job = empty_job("blocker");
    job.ca = named(ca);
    job.run = [this] { return unblocked_.get(); };
    submit(std::move(job));
  }
  void unblock() {
    if (!unblocked_.has_arrived()) unblocked_.receiver()(Record{});
  }

  static ChangeReport report_of(const Answer<ChangeOutcome>& answer) {
    return std::get<ChangeReport>(std::get<Result>(answer.get()));
  }

  Batcher batcher{context};
  ChangeQueue queue{context, batcher};

 private:
  Answer<Record> unblocked_;
};

TEST_F(ChangeQueueTest, WaitingRoaChangesShareACommitAndKeepTheirAuthors) {
  block();
  const auto first = submit(roa_job("alice", "10.2.0.0/16 => AS64496"));
  const auto second = submit(roa_job("bob", "10.3.0.0/16 => AS64496"));
  unblock();

  EXPECT_EQ(must(report_of(first).publication), must(report_of(second).publication));
  EXPECT_THAT(report_of(first).events, ElementsAre(::testing::Field(&Event::detail, HasSubstr("10.2.0.0/16"))));
  EXPECT_THAT(report_of(second).events, ElementsAre(::testing::Field(&Event::detail, HasSubstr("10.3.0.0/16"))));
  std::vector<std::string> history;
  for (const HistoryEntry& entry : context.connect()->history().list({.limit = 2}))
    history.push_back(entry.actor.name + " " + entry.detail);
  EXPECT_THAT(history, UnorderedElementsAre(HasSubstr("alice 10.2.0.0/16"), HasSubstr("bob 10.3.0.0/16")));
  EXPECT_THAT(logged("actor=bob"), ElementsAre(HasSubstr("10.3.0.0/16")));
}

TEST_F(ChangeQueueTest, ABadChangeDoesNotFailThoseThatWaitedWithIt) {
  block();
  const auto bad = submit(roa_job("alice", "192.0.2.0/24 => AS64496"));
  const auto good = submit(roa_job("bob", "10.3.0.0/16 => AS64496"));
  unblock();
  EXPECT_THAT(std::get<Error>(bad.get()).what(), HasSubstr("192.0.2.0/24"));
  EXPECT_TRUE(report_of(good).changed);
  EXPECT_EQ(queue.failures(), 0U);
}

TEST_F(ChangeQueueTest, ARepeatInASharedCommitIsReportedAsNoChange) {
  EXPECT_TRUE(report_of(submit(roa_job("alice", "10.2.0.0/16 => AS64496"))).changed);
  block();
  const auto repeat = submit(roa_job("alice", "10.2.0.0/16 => AS64496"));
  const auto fresh = submit(roa_job("bob", "10.3.0.0/16 => AS64496"));
  unblock();
  EXPECT_FALSE(report_of(repeat).changed);
  EXPECT_EQ(report_of(repeat).publication, std::nullopt);
  EXPECT_EQ(report_of(fresh).objects, 1U);
}

TEST_F(ChangeQueueTest, OnlySmallChangesOfDifferentRoasShareACommit) {
  const auto taken_with = [&](ChangeJob second) {
    std::deque waiting{roa_job("a", "10.2.0.0/16 => AS1"), std::move(second), roa_job("c", "10.4.0.0/16 => AS1")};
    return take_next_jobs(waiting).size();
  };
  const auto of_size = [&](int size) {
    IntentChanges changes;
    for (int i = 1; i <= size; ++i)
      changes.remove.emplace_back(RoaPayload::parse("10.3.0.0/16 => AS" + std::to_string(i)));
    return ChangeJob{.ca = named("root"), .roas = changes};
  };
  ChangeJob overriding = of_size(1);
  overriding.options.allow_invalid_routes = true;

  EXPECT_EQ(taken_with(of_size(50)), 3U);
  EXPECT_EQ(taken_with(of_size(51)), 1U);
  EXPECT_EQ(taken_with(roa_job("b", "10.2.0.0/16 => AS1")), 1U);
  EXPECT_EQ(taken_with(overriding), 1U);
  EXPECT_EQ(taken_with(empty_job("b")), 1U);
}

TEST_F(ChangeQueueTest, ABusyCaDelaysNoOther) {
  block();
  const auto behind = submit(roa_job("alice", "10.2.0.0/16 => AS64496"));
  EXPECT_TRUE(report_of(submit(roa_job("bob", "10.1.1.0/24 => AS64500", "isp"))).changed);
  EXPECT_FALSE(behind.has_arrived());
}

TEST_F(ChangeQueueTest, AnActorWithManyBusyCasDelaysNoOther) {
  for (int i = 0; i < 40; ++i) block("customer-" + std::to_string(i));
  EXPECT_TRUE(report_of(submit(roa_job("bob", "10.1.1.0/24 => AS64500", "isp"))).changed);
}

TEST_F(ChangeQueueTest, OneActorMayHaveAHundredUnansweredJobs) {
  block();
  for (int i = 0; i < 100; ++i) ASSERT_TRUE(queue.submit(empty_job("alice")));
  EXPECT_FALSE(queue.submit(empty_job("alice")));
  const auto last = submit(empty_job("bob"));
  unblock();
  EXPECT_TRUE(std::holds_alternative<Result>(last.get()));
  EXPECT_TRUE(queue.submit(empty_job("alice")));
}

TEST_F(ChangeQueueTest, AllActorsTogetherMayHaveThreeHundredUnansweredJobs) {
  block();
  for (int i = 1; i < 300; ++i) ASSERT_TRUE(queue.submit(empty_job(std::to_string(i))));
  EXPECT_FALSE(queue.submit(empty_job("alice")));
}

TEST_F(ChangeQueueTest, AJobThatWaitsIsAnsweredOnceItsChangeIsPublic) {
  ChangeJob job = roa_job("alice", "10.2.0.0/16 => AS64496");
  job.wait = true;
  const ChangeReport report = report_of(submit(std::move(job)));
  const RepositoryPosition position = context.connect()->repository().position();
  EXPECT_EQ(position.rsync, must(report.publication));
  EXPECT_EQ(must(position.rrdp_version).serial, must(report.rrdp).serial);
}

TEST_F(ChangeQueueTest, JobsThatArriveWhileTheManifestIsTooNewShareTheNextOne) {
  batcher.finish();
  const Ca root = context.connect()->cas().get(named("root"));
  const Time before = calendar.now();
  calendar.set(must(root.keys().at(0)->manifest).term.validity.start);
  const auto first = submit(roa_job("alice", "10.2.0.0/16 => AS64496"));
  const auto pause = clock.await_sleepers(1);
  const auto second = submit(roa_job("bob", "10.3.0.0/16 => AS64496"));
  calendar.set(before + 1s);
  clock.advance(pause);
  EXPECT_EQ(must(report_of(first).publication), must(report_of(second).publication));
}

TEST_F(ChangeQueueTest, NothingIsCommittedOnceTheDaemonIsStopping) {
  const Sequence head = context.connect()->objects().head();
  context.begin_stopping();
  EXPECT_THAT(std::get<Error>(submit(roa_job("alice", "10.2.0.0/16 => AS64496")).get()).what(), HasSubstr("stopping"));
  EXPECT_EQ(context.connect()->objects().head(), head);
  EXPECT_EQ(queue.failures(), 0U);
}

}  // namespace
}  // namespace press::test
