#include "engine/operations/token_operations.hpp"

#include <fmt/core.h>

#include "engine/state/state_write.hpp"
#include "engine/state/token_store.hpp"
#include "support/text.hpp"

namespace press {

std::string create_token(Instance& instance, Principal token, const Actor& actor) {
  StateWrite write{instance, OldState::accept};
  std::vector<std::string> cas;
  for (const CaName& name : token.cas.value_or(std::set<CaName>{})) cas.push_back(instance.cas().get(name).name.str());
  token.created_at = instance.now();
  std::string secret = write.tokens().create(token);
  write.record(Action::added, "token",
               fmt::format("{}, as {} of {}", token.name, name_of(token.role), token.cas ? join(cas, ", ") : "all CAs"),
               actor);
  write.commit();
  return secret;
}

void revoke_token(Instance& instance, const std::string& name, const Actor& actor) {
  const auto reject = [&] {
    reject_input(ProblemCode{"no_such_token"}, "there is no token named " + in_quotes(name),
                 the_operation("token list") + " has them");
  };
  if (instance.is_stand_in()) reject();
  StateWrite write{instance, OldState::accept};
  if (!write.tokens().revoke(name)) reject();
  write.record(Action::removed, "token", name, actor);
  write.commit();
}

}  // namespace press
