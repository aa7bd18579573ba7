#include "engine/health/damage_status.hpp"

#include <fmt/core.h>

#include "ca/ca_copies.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/uncopied_losses.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// About three hundred ROAs make this many rows.
constexpr std::int64_t kMostRowsForStatus = 1000;

void add_lost_rows(Instance& instance, std::vector<Problem>& problems) {
  const Snapshot snapshot{instance};
  std::vector<RowScope> scopes = all_rows();
  std::erase_if(scopes, [&](const RowScope& scope) { return instance.copies().matches(scope); });
  for (const Damage& damage : find_lost_rows(instance, scopes))
    problems.push_back(problem_of(instance, damage, LostRows::found));
  for (const auto& [key, ca] : instance.ca_copies().keys_without_material()) {
    Problem problem =
        problem_of(instance, {std::string{kPrivateKeysTable}, ca, instance.now(), 1,
                              fmt::format("the private key {} of {} is missing from the database", key, ca)});
    if (std::ranges::find(problems, problem.cause, &Problem::cause) == problems.end())
      problems.push_back(std::move(problem));
  }
}

void add_uncopied_losses(Instance& instance, std::vector<Problem>& problems) {
  const Snapshot snapshot{instance};
  for (const Damage& damage : find_uncopied_losses(instance, cas_to_search(instance))) {
    Problem problem = problem_of(instance, damage);
    const auto is_same = [&](const Problem& other) {
      return other.code == problem.code && other.about.ca == problem.about.ca;
    };
    if (std::ranges::none_of(problems, is_same)) problems.push_back(std::move(problem));
  }
}

void add_damaged_files(Instance& instance, std::vector<Problem>& problems) {
  std::map<std::string, std::vector<std::string>> by_ca;
  for (const auto& [output, path] : instance.repository().damaged_files())
    by_ca[output == Output::rsync ? ca_of(instance, {"objects", path, {}, 1, {}}) : ""].push_back(path);
  for (const auto& [ca, paths] : by_ca) {
    problems.push_back({ProblemCode{"files_damaged"},
                        fmt::format("{} went missing or changed, such as {}", count_of(paths.size(), "public file"),
                                    printable(paths.front())),
                        the_operation("renew") + " writes them again, as does the daemon",
                        {ca}});
  }
}

}  // namespace

std::vector<Problem> damage_problems(Instance& instance) {
  std::vector<Problem> problems;
  try {
    problems = noted_damage(instance);
    if (!instance.copies().exceed(kMostRowsForStatus)) {
      add_lost_rows(instance, problems);
      add_damaged_files(instance, problems);
    }
    if (!instance.copies().exceed(kMostRowsToSearch)) add_uncopied_losses(instance, problems);
  } catch (const Error& error) {
    // A refusal is reported where the repository's ownership is verified.
    if (error.kind() != ErrorKind::refused) problems.push_back(error.problems().front());
  }
  return problems;
}

}  // namespace press
