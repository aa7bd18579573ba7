#include <fmt/core.h>

#include "cli/commands.hpp"
#include "cli/text_views.hpp"
#include "engine/input/roa_list.hpp"
#include "engine/json/json_views.hpp"
#include "engine/operations/operations.hpp"
#include "engine/operations/queries.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct IntentArguments {
  std::string ca;
  std::vector<std::string> items;
  std::string file;
  bool csv = false;
  bool only_add = false;
  bool allow_withdrawals = false;
  bool allow_invalid_routes = false;
  bool dry_run = false;
};

/// Reads one argument into the changes.
using ItemReader = std::function<void(const std::string&, IntentChanges&)>;

int run(Session& session, const IntentArguments& arguments, const ChangeBuilder& operation) {
  ChangeOptions options = session.previewing_options(session.instance().settings());
  options.allow_invalid_routes = arguments.allow_invalid_routes;
  options.allow_withdrawals = arguments.allow_withdrawals;
  options.dry_run = arguments.dry_run;
  return session.finish(make_change_with_peers(session.instance(), operation, options));
}

int change(Session& session, const IntentArguments& arguments, const ItemReader& read) {
  IntentChanges changes;
  Problems problems;
  for (const std::string& item : arguments.items) problems.attempt({}, [&] { read(item, changes); });
  problems.throw_if_any();
  return run(session, arguments, change_intents(CaName::parse(arguments.ca), std::move(changes)));
}

int list(Session& session, const IntentArguments& arguments, std::string_view kind) {
  const auto intents = list_intents(session.instance(), CaName::parse(arguments.ca), kind);
  std::string text = arguments.csv ? roa_csv_header("Remark") : to_text(intents);
  if (arguments.csv) {
    for (const auto& [intent, origin, dormant] : intents)
      text += roa_csv_row(std::get<RoaPayload>(intent), dormant ? "dormant" : origin.file);
  }
  session.print(text, [&] { return to_json(intents, kind); });
  return 0;
}

/// "AS64500 => edge1.csr"
std::pair<Asn, std::string> split_router_key(const std::string& item) {
  const std::size_t arrow = item.find("=>");
  if (arrow == std::string::npos)
    reject_input(in_quotes(item) + " is not a router key", "write it like 'AS64500 => edge1.csr', in quotes");
  return {Asn::parse(item.substr(0, arrow)), std::string{trim(std::string_view{item}.substr(arrow + 2))}};
}

RouterKey read_router_key(Session& session, const std::string& item) {
  const auto [asn, file] = split_router_key(item);
  const Bytes request = session.read_input(file, RouterKey::kLargestRequest);
  return in_file(file, [&, number = asn] { return RouterKey::from_request(number, request); });
}

/// The add, remove and list commands of one kind of intent.
class Family {
 public:
  Family(Command& top, Session& session, std::string kind, const std::string& summary)
      : group_(top.add(kind, summary)),
        session_(session),
        arguments_(top.keep<IntentArguments>()),
        kind_(std::move(kind)) {}

  [[nodiscard]] Command add(const std::string& name, const std::string& summary) {
    Command command = group_.add(name, summary);
    command.argument("CA", arguments_.ca, "The CA");
    if (name != "list") command.flag("--dry-run", arguments_.dry_run, "Only show what would change");
    if (name != "list" && kind_ == "roa") {
      command.flag("--allow-invalid-routes", arguments_.allow_invalid_routes,
                   "Go ahead though an announced route would become invalid");
    }
    return command;
  }

  void add_change(const std::string& name, const std::string& summary, const std::string& syntax,
                  const std::string& example, ItemReader read) {
    add(name, summary)
        .arguments("ITEM", arguments_.items, syntax)
        .examples({fmt::format("rpki-press {} {} acme {}", kind_, name, example)})
        .runs([&session = session_, &arguments = arguments_, read = std::move(read)] {
          return change(session, arguments, read);
        });
  }

  Command add_list() {
    Command command = add("list", "List a CA's, with the file that declares each");
    command.examples({fmt::format("rpki-press {} list acme", kind_)})
        .runs([&session = session_, &arguments = arguments_, kind = kind_] { return list(session, arguments, kind); });
    return command;
  }

  [[nodiscard]] IntentArguments& arguments() { return arguments_; }

 private:
  Command group_;
  Session& session_;
  IntentArguments& arguments_;
  std::string kind_;
};

void add_roa_commands(Command& top, Session& session) {
  Family roa{top, session, "roa", "Add, remove, import and list ROAs"};
  IntentArguments& arguments = roa.arguments();
  roa.add_change(
      "add", "Authorise routes", "'PREFIX[-MAX] => ASN'", "'10.1.2.0/24 => AS64500' '2001:db8:1::/48-52 => AS64500'",
      [](const std::string& item, IntentChanges& changes) { changes.add.push_back({RoaPayload::parse(item)}); });
  roa.add_change(
      "remove", "Withdraw ROAs that a command added", "'PREFIX[-MAX] => ASN'", "'10.1.2.0/24 => AS64500'",
      [](const std::string& item, IntentChanges& changes) { changes.remove.emplace_back(RoaPayload::parse(item)); });
  roa.add("import", "Replace the ROAs that commands added by those of a list")
      .argument("FILE", arguments.file, "The list; - is standard input")
      .flag("--add", arguments.only_add, "Remove nothing")
      .flag("--allow-withdrawals", arguments.allow_withdrawals,
            "Go ahead though a large part of the CA's ROAs would go")
      .examples({"rpki-press roa import acme vrps.csv", "krillc roas list | rpki-press roa import acme -"},
                "It reads CSV and JSON from Routinator and rpki-client, SLURM assertions, Krill's text and "
                "JSON,\nrpki.net's lists, "
                "and any table with the columns ASN, IP Prefix and Max Length.")
      .runs([&] {
        const Bytes content = session.read_input(arguments.file, kLargestRoaList);
        return run(session, arguments,
                   import_roas(CaName::parse(arguments.ca), content, arguments.file, arguments.only_add));
      });
  roa.add_list().flag("--csv", arguments.csv, "Print CSV");
}

void add_aspa_commands(Command& top, Session& session) {
  Family aspa{top, session, "aspa", "Add, remove and list ASPAs"};
  aspa.add_change("add", "Set a customer's providers", "'CUSTOMER => PROVIDER, PROVIDER'",
                  "'AS64500 => AS64496, AS64497'",
                  [](const std::string& item, IntentChanges& changes) { changes.add.push_back({Aspa::parse(item)}); });
  aspa.add_change("remove", "Withdraw ASPAs that a command added", "CUSTOMER", "AS64500",
                  [](const std::string& item, IntentChanges& changes) {
                    if (item.find("=>") == std::string::npos) {
                      changes.remove_aspas.push_back(Asn::parse(item));
                    } else {
                      changes.remove.emplace_back(Aspa::parse(item));
                    }
                  });
  aspa.add_list();
}

void add_router_key_commands(Command& top, Session& session) {
  Family router{top, session, "router-key", "Add, remove and list BGPsec router certificates"};
  router.add_change("add", "Certify a router's key from its request, in PEM or DER", "'ASN => FILE'",
                    "'AS64500 => edge1.csr'", [&](const std::string& item, IntentChanges& changes) {
                      changes.add.push_back({read_router_key(session, item)});
                    });
  router.add_change("remove", "Revoke router certificates that a command added",
                    "'ASN => KEY', with a key identifier or a request's file", "'AS64500 => edge1.csr'",
                    [&](const std::string& item, IntentChanges& changes) {
                      const auto [asn, key] = split_router_key(item);
                      const auto id = KeyId::from_hex(key);
                      changes.remove_router_keys.emplace_back(asn, id ? *id : read_router_key(session, item).key.id());
                    });
  router.add_list();
}

}  // namespace

void add_intent_commands(Command& top, Session& session) {
  add_roa_commands(top, session);
  add_aspa_commands(top, session);
  add_router_key_commands(top, session);
}

}  // namespace press
