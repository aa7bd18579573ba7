#include "support/error.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

TEST(ProblemList, KeepsTheFirstHundredLinesWhateverOrderTheyAreFoundIn) {
  Problems problems;
  for (int line = 500; line > 0; --line) problems.add({"a.csv", line}, "bad");
  const std::vector<Problem> list = problems.list();
  ASSERT_EQ(list.size(), 101);
  EXPECT_EQ(list[0].to_string(), "a.csv:1: bad");
  EXPECT_EQ(list[99].to_string(), "a.csv:100: bad");
  EXPECT_EQ(list[100].to_string(), "and 400 more errors");
}

TEST(ProblemList, HasNoCountForExactlyAHundred) {
  Problems problems;
  for (int line = 1; line <= 100; ++line) problems.add({"a.csv", line}, "bad");
  EXPECT_EQ(problems.list().size(), 100);
  EXPECT_EQ(first_problems(problems.list()).size(), 100);
}

TEST(ProblemList, DoesNotMakeWhatItOnlyCounts) {
  Problems problems;
  int made = 0;
  for (int index = 0; index < 1000; ++index) {
    const Location where{"add[" + std::to_string(index) + "]"};
    problems.add(where, [&] { return Problem{ProblemCode{"bad_input"}, std::to_string(made++), {}, {}, where}; });
  }
  EXPECT_EQ(made, 100);
  EXPECT_EQ(problems.list().at(99).where.file, "add[99]");
  EXPECT_EQ(problems.list().back().omitted, 900);
}

TEST(ProblemList, AddsUpTheCountsOfListsThatAreJoined) {
  Problems inner;
  for (int line = 1; line <= 150; ++line) inner.add({{}, line}, "bad");
  Problems outer;
  for (const char* file : {"a", "b"}) outer.attempt({}, [&] { in_file(file, [&] { inner.throw_if_any(); }); });
  EXPECT_EQ(outer.list().back().omitted, 200);

  std::vector<Problem> joined = inner.list();
  std::ranges::copy(outer.list(), std::back_inserter(joined));
  EXPECT_EQ(first_problems(joined).back().omitted, 350);
}

TEST(ProblemList, SaysWhenItHasStoppedLooking) {
  Problems problems;
  problems.add(omitted_problems(Problems::kMostCounted, Severity::error));
  EXPECT_FALSE(problems.attempt({}, [] { ADD_FAILURE(); }));
  EXPECT_EQ(problems.list().back().cause, "and 250000 more errors, after which the rest was not read");
}

}  // namespace
}  // namespace press::test
