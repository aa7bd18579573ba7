#include "server/log.hpp"

#include "tests/kit/world.hpp"

namespace press::test {
namespace {

TEST(DaemonLog, AProblemIsLoggedWithItsCodeInBothFormats) {
  const ManualClock clock;
  std::vector<std::string> lines;
  Log log{clock, false, [&](std::string_view line) { lines.emplace_back(line); }};
  const std::vector<Problem> problems{{ProblemCode{"state_missing"}, "it is gone"}};
  log.problems("request", problems);
  log.use_json(true);
  log.problems("request", problems);
  EXPECT_THAT(lines,
              ElementsAre("2030-01-01T00:00:00Z error request problem=\"it is gone\" code=state_missing\n",
                          AllOf(HasSubstr(R"("problem":"it is gone")"), HasSubstr(R"("code":"state_missing")"))));
}

}  // namespace
}  // namespace press::test
