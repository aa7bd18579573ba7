#include "engine/operations/token_operations.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/state/token_store.hpp"

namespace press {
namespace {

Record make_token(Call& call, const std::string& name, Role role, const std::optional<std::set<CaName>>& cas) {
  const Principal token{name, role, cas};
  for (const CaName& ca : cas.value_or(std::set<CaName>{})) std::ignore = call.instance().cas().get(ca);
  check_token_rules(token);
  call.executor().create_state();
  const std::string secret = create_token(call.instance(), token, call.actor());
  return {secret, {{"name", name}, {"token", secret}}};
}

Record end_token(Call& call, const std::string& name) {
  revoke_token(call.instance(), name, call.actor());
  return {"Revoked " + name + ".", {{"revoked", name}}};
}

}  // namespace

void define_token_operations(Catalog& catalog) {
  catalog.add(CommandGroup{"token", "Create, list and revoke the API's bearer tokens"});

  catalog.add(
      define({.name = "token create",
              .summary = "Print a new token, once",
              .role = Role::admin,
              .scope = Scope::instance,
              .effect = Effect::steps,
              .examples = {"rpki-press token create portal --role admin",
                           "rpki-press token create acme-noc --role operator --ca acme"}},
             make_token, required(kText, "name", "NAME", "What the history calls its holder"),
             required(kRole, "role", "--role ROLE", "admin, operator or reader"),
             optional(kNames, "cas", "--ca CA", "Confine it to this CA; may be repeated, and an operator needs it")));

  catalog.add(define({.name = "token list",
                      .summary = "List the tokens, without their secrets",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::read,
                      .examples = {"rpki-press token list"}},
                     [](Call& call) { return call.instance().tokens().list(); }));

  catalog.add(define({.name = "token revoke",
                      .summary = "End a token, at once",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::steps,
                      .examples = {"rpki-press token revoke portal"}},
                     end_token, required(kText, "name", "NAME", "The token's name")));

  catalog.add(define({.name = "whoami",
                      .summary = "Show who is asking",
                      .role = Role::reader,
                      .scope = Scope::reachable,
                      .effect = Effect::read,
                      .routes = {{"GET", "/whoami", "whoami", "Principal"}}},
                     [](Call& call) { return call.principal(); }));
}

}  // namespace press
