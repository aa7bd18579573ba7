#include "engine/access/principal.hpp"

#include <algorithm>
#include <array>

#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr std::array<std::string_view, 3> kRoleNames{"reader", "operator", "admin"};

}  // namespace

Role parse_role(std::string_view text) {
  const auto* found = std::ranges::find(kRoleNames, text);
  if (found == kRoleNames.end()) reject_input(in_quotes(text) + " is not a role", "use admin, operator or reader");
  return static_cast<Role>(found - kRoleNames.begin());
}

std::string_view name_of(Role role) { return kRoleNames.at(static_cast<std::size_t>(role)); }

Problem Principal::view_of(Problem problem) const {
  const auto is_hidden = [this](const std::string& ca) {
    return cas && !ca.empty() && std::ranges::find(*cas, ca, &CaName::str) == cas->end();
  };
  if (is_hidden(problem.about.ca)) {
    return {.code = problem.code,
            .cause = "another CA, on which this depends, has a problem",
            .remedy = "ask this instance's operator",
            .severity = problem.severity};
  }
  if (problem.other_ca && is_hidden(problem.other_ca->name)) problem.cause = problem.other_ca->cause_without_it;
  problem.other_ca.reset();
  return problem;
}

void check_token_rules(const Principal& token) {
  constexpr std::size_t kLongestName = 100;
  if (token.name.empty() || token.name.size() > kLongestName || printable(token.name) != token.name) {
    reject_input(in_quotes(token.name) + " is unfit as a token's name", "use up to 100 printable characters");
  }
  if (token.role == Role::operator_ && !token.cas)
    reject_input("an operator needs CAs of its own", "name them with " + the_option("ca"));
  if (token.role == Role::admin && token.cas)
    reject_input("an admin cannot be confined to CAs",
                 "use " + the_option("role") + " operator, or leave out " + the_option("ca"));
}

}  // namespace press
