#include "engine/health/key_problems.hpp"

#include <fmt/core.h>

#include "engine/operations/key_replacement.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Problem problem_of_key(Instance& instance, const KeyRecord& record) {
  const std::string& ca = record.ca.str();
  const std::string key = fmt::format("the key {} of {}", record.id.hex(), ca);
  const std::string since = format_time(record.distrusted_at.value_or(Time{}));
  if (record.revoked_at) {
    return {ProblemCode{"key_revoked"},
            fmt::format("its parent no longer certifies {}, so validators reject what it signs", key),
            the_operation("renew") + " has it certified again or replaced, and says what is in the way",
            {ca}};
  }
  if (record.distrust == Distrust::unknown) {
    return {ProblemCode{"state_behind"},
            fmt::format("the parent certifies {}, which this state never made", key),
            "use " + the_operation("restore", "FILE") + " with the newest backup, or with the state's own press.db",
            {ca}};
  }
  if (record.distrust == Distrust::emergency) {
    return {ProblemCode{"retired_key_certified"},
            fmt::format("{} was retired in an emergency at {}, and is still certified", key, since),
            "run " + the_operation("rollover finish", ca) + "; a remote parent then has to revoke it, which " +
                the_operation("renew") + " or a ceremony asks for",
            {ca}};
  }
  Problem problem = hindrance_to(instance, record).problem;
  if (record.distrust == Distrust::compromised) return problem.within("since the compromise of " + since + ", ");
  problem.code = ProblemCode{"retired_key_certified"};
  return problem.within("though it was given up, ");
}

}  // namespace

std::vector<Problem> key_problems(Instance& instance) {
  std::vector<Problem> problems;
  try {
    for (const KeyRecord& record : instance.key_records().pending())
      problems.push_back(problem_of_key(instance, record));
    for (const std::string& ca : instance.key_records().owners_of_damaged_pending()) {
      problems.push_back({ProblemCode{"state_damaged"},
                          fmt::format("the record of a key that {} had to give up is damaged", printable(ca)),
                          "restore a backup, and then run " + the_operation("rollover compromised", printable(ca)),
                          {ca}});
    }
  } catch (const Error& error) {
    problems.push_back({ProblemCode{"state_damaged"},
                        "the record of a key cannot be read: " + error.problems().front().cause, "restore a backup"});
  }
  return problems;
}

}  // namespace press
