#include "server/commit_watch.hpp"

#include "tests/server/daemon_fixture.hpp"

namespace press::test {
namespace {

class CommitWatchTest : public ::testing::Test {
 protected:
  ManualMonotonicClock clock;
  CommitWatch watch{clock};
};

TEST_F(CommitWatchTest, ACommitStallsAfterAMinuteWithoutProgress) {
  {
    const CommitWatch::Scope commit{watch};
    clock.advance(50s);
    watch.note_progress();
    clock.advance(60s);
    EXPECT_THAT(watch.problems(), IsEmpty());
    // Other commits, which may have had nothing to write, do not excuse it.
    {
      const CommitWatch::Scope other{watch};
    }
    clock.advance(1s);
    EXPECT_THAT(watch.problems(), ElementsAre(::testing::Field(&Problem::code, ProblemCode{"commits_stall"})));
  }
  EXPECT_THAT(watch.problems(), IsEmpty());
}

TEST_F(CommitWatchTest, AFailureThatCouldNotBeRecordedLastsUntilTheNextRenewal) {
  watch.note_unrecorded_failure({{ProblemCode{"failed"}, "the database is full"}});
  EXPECT_THAT(watch.problems(), ElementsAre(::testing::Field(&Problem::cause, HasSubstr("the database is full"))));
  watch.note_unrecorded_failure({});
  EXPECT_THAT(watch.problems(), IsEmpty());
}

}  // namespace
}  // namespace press::test
