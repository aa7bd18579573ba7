#include "cli/account.hpp"
#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/configuration/passphrase.hpp"
#include "engine/json/json_views.hpp"
#include "server/daemon.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct TokenArguments {
  std::string name;
  std::string role;
  std::vector<std::string> cas;
};

int create_token(Session& session, const TokenArguments& arguments) {
  Token token{.name = arguments.name, .role = parse_role(arguments.role), .created_at = session.clock().now()};
  Instance& instance = session.open(session.settings(), arguments.cas.empty());
  Transaction transaction{instance.database(), Transaction::Mode::write};
  if (!arguments.cas.empty()) {
    auto& cas = token.cas.emplace();
    for (const std::string& name : arguments.cas) cas.insert(instance.cas().get(CaName::parse(name)).name);
  }
  const std::string secret = TokenStore{instance.database()}.create(token);
  transaction.commit();
  session.print(secret + "\n", [&] { return fields_json({{"name", token.name}, {"token", secret}}); });
  return 0;
}

int list_tokens(Session& session) {
  const std::vector<Token> tokens = TokenStore{session.instance().database()}.list();
  std::vector<std::vector<std::string>> rows{{"NAME", "ROLE", "CREATED", "CAS"}};
  for (const Token& token : tokens) {
    std::vector<std::string> names;
    for (const CaName& ca : token.cas.value_or(std::set<CaName>{})) names.push_back(ca.str());
    rows.push_back({token.name, std::string{name_of(token.role)}, format_time(token.created_at),
                    token.cas ? join(names, ", ") : "(all)"});
  }
  session.print(format_table(rows), [&] { return to_json(tokens); });
  return 0;
}

int revoke_token(Session& session, const std::string& name) {
  // A slip of the pen must not pass for a revocation.
  if (!TokenStore{session.instance().database()}.revoke(name))
    reject_input(ProblemCode{"no_such_token"}, "there is no token named " + in_quotes(name),
                 "`rpki-press token list` has them");
  session.print("Revoked " + name + ".\n", [&] { return fields_json({{"revoked", name}}); });
  return 0;
}

}  // namespace

void add_service_commands(Command& top, Session& session) {
  top.add("serve", "Run as a service: scheduler, API, RRDP, metrics and a web page")
      .examples({"rpki-press serve", "rpki-press --json serve"},
                "SIGTERM stops it, and SIGHUP reloads the settings. With --json, the log is JSON.")
      .runs([&] {
        const auto passphrase = [&](const Settings& settings) {
          return find_passphrase(session.files(), settings.passphrase_file);
        };
        refuse_root_on_others_state(session.settings().state);
        run_daemon({session.options.config, session.options.json, passphrase}, session.files(), session.clock());
        return 0;
      });

  auto& arguments = top.keep<TokenArguments>();
  Command group = top.add("token", "Create, list and revoke the API's bearer tokens");
  group.add("create", "Print a new token, once")
      .argument("NAME", arguments.name, "What the history calls its holder")
      .required_option("--role", "ROLE", arguments.role, "admin, operator or reader")
      .repeated_option("--ca", "CA", arguments.cas, "Confine it to this CA; may be repeated, and an operator needs it")
      .examples(
          {"rpki-press token create portal --role admin", "rpki-press token create acme-noc --role operator --ca acme"})
      .runs([&] { return create_token(session, arguments); });
  group.add("list", "List the tokens, without their secrets").examples({"rpki-press token list"}).runs([&] {
    return list_tokens(session);
  });
  group.add("revoke", "End a token, at once")
      .argument("NAME", arguments.name, "The token's name")
      .examples({"rpki-press token revoke portal"})
      .runs([&] { return revoke_token(session, arguments.name); });
}

}  // namespace press
