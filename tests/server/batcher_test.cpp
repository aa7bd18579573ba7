#include "server/batcher.hpp"

#include "publisher/repository.hpp"
#include "tests/server/daemon_fixture.hpp"

namespace press::test {
namespace {

class BatcherTest : public DaemonFixture {
 protected:
  BatcherTest() { clock.await_sleepers(2); }

  Sequence commit(std::string_view roa) {
    return must(commit_change(*context.connect(), change_intents(named("root"), addition_of(roa)), {}).publication);
  }

  Answer<std::vector<Problem>> expect(Sequence sequence) {
    Answer<std::vector<Problem>> answer;
    batcher.expect(sequence, [tell = answer.receiver()](const auto& problems, const auto&) { tell(problems); });
    return answer;
  }

  /// This moves the clock, and returns when the threads of both outputs have done what became due.
  void pass(std::chrono::milliseconds duration) {
    clock.await_sleepers(2);
    clock.advance(duration);
    clock.await_sleepers(2);
  }

  RepositoryPosition position() { return context.connect()->repository().position(); }

  Batcher batcher{context};
};

TEST_F(BatcherTest, PublishesTheFirstChangeAtOnceAndTheNextOnesInOneDelta) {
  const Sequence first = commit("10.2.0.0/16 => AS64496");
  EXPECT_THAT(expect(first).get(), IsEmpty());
  const auto serial = must(position().rrdp_version).serial;

  const auto second = expect(commit("10.3.0.0/16 => AS64496"));
  const Sequence last = commit("10.4.0.0/16 => AS64496");
  const auto third = expect(last);
  pass(57s);
  EXPECT_FALSE(second.has_arrived());
  EXPECT_EQ(position().rsync, first);

  pass(1s);
  EXPECT_THAT(second.get(), IsEmpty());
  EXPECT_THAT(third.get(), IsEmpty());
  EXPECT_EQ(position().rsync, last);
  EXPECT_EQ(must(position().rrdp_version).serial, serial + 1);
  EXPECT_EQ(logged(" published ").size(), 2U);
  EXPECT_TRUE(expect(last).has_arrived());
}

TEST_F(BatcherTest, FinishingPublishesWhatWaitsForItsBatch) {
  EXPECT_THAT(expect(commit("10.2.0.0/16 => AS64496")).get(), IsEmpty());
  const Sequence last = commit("10.3.0.0/16 => AS64496");
  const auto answer = expect(last);
  batcher.finish();
  EXPECT_TRUE(answer.has_arrived());
  EXPECT_EQ(position().rsync, last);
  EXPECT_EQ(position().rrdp, last);
}

TEST_F(BatcherTest, PublishesACommitThatNobodyToldItOf) {
  const Sequence sequence = commit("10.2.0.0/16 => AS64496");
  pass(1s);
  pass(1s);
  EXPECT_EQ(position().rsync, sequence);
  EXPECT_EQ(position().rrdp, sequence);
}

TEST_F(BatcherTest, ReportsAFailedWriteOutAndTriesAgain) {
  const Sequence sequence = commit("10.2.0.0/16 => AS64496");
  const Path rrdp = context.settings()->repository.rrdp_directory();
  const Path moved = configuration.parent_path() / "moved";
  std::filesystem::rename(rrdp, moved);
  std::ofstream{rrdp} << "a file in place of the directory";
  EXPECT_THAT(expect(sequence).get(), Not(IsEmpty()));
  pass(1s);
  EXPECT_GE(batcher.failures(), 1U);
  EXPECT_THAT(logged(" write-out "), Contains(HasSubstr(" code=")));

  std::filesystem::remove(rrdp);
  std::filesystem::rename(moved, rrdp);
  pass(3s);
  EXPECT_NE(position().rrdp, sequence);
  pass(1s);
  EXPECT_EQ(position().rrdp, sequence);
}

}  // namespace
}  // namespace press::test
