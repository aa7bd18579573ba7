#include "engine/catalog/catalog.hpp"

namespace press {
namespace {

/// Describes what sets the operations on ROAs, ASPAs and router keys apart.
struct IntentKind {
  /// Describes one of the kind's commands: "add" or "remove".
  struct Verb {
    const ValueType<IntentChanges>& type;
    std::string summary;
    std::string syntax;
    std::string example;
  };

  std::string name;
  std::string plural;
  /// This is the last part of its routes' path, and `id` the last part of their operationIds.
  std::string path;
  std::string id;
  ChangeFlags flags;
  Verb add;
  Verb remove;
};

IntentChanges joined(IntentChanges additions, IntentChanges removals) {
  removals.add = std::move(additions.add);
  removals.add_known_router_keys = std::move(additions.add_known_router_keys);
  return removals;
}

/// Gives a comment to the additions that have none of their own.
IntentChanges commented(IntentChanges changes, const std::optional<Comment>& comment) {
  for (Addition& addition : changes.add) {
    if (!addition.comment) addition.comment = comment;
  }
  for (KnownRouterKey& key : changes.add_known_router_keys) {
    if (!key.comment) key.comment = comment;
  }
  return changes;
}

OperationInfo command_info(const IntentKind& kind, const std::string& word, const IntentKind::Verb& verb) {
  const std::string name = kind.name + " " + word;
  return {.name = name,
          .summary = verb.summary,
          .role = Role::operator_,
          .scope = Scope::ca,
          .effect = Effect::change,
          .examples = {"rpki-press " + name + " acme " + verb.example},
          .flags = kind.flags};
}

/// Makes the command, named `word`, that adds intents of a kind.
template <class Make>
Operation addition_command(const IntentKind& kind, const std::string& word, Make make) {
  auto comment = optional(kComment, "comment", "--comment TEXT",
                          "The comment of each ITEM that has none after a #; '' removes it");
  comment.parameter.may_be_empty = true;
  return define(
      command_info(kind, word, kind.add),
      [make](const CaName& ca, IntentChanges changes, const std::optional<Comment>& text) {
        return make(ca, commented(std::move(changes), text));
      },
      the_ca(), required(kind.add.type, "add", "ITEM", kind.add.syntax), std::move(comment));
}

IntentList list_of_kind(Call& call, const std::string& kind, const CaName& ca, const PageRequest& page,
                        const std::string& search, bool details) {
  const Snapshot snapshot{call.instance()};
  IntentList list{kind, search_intents(call.instance(), ca, kind, search, page)};
  if (!details) return list;
  auto& use = list.route_use.emplace();
  try {
    if (const auto routes = kind == "roa" ? call.executor().routes() : nullptr)
      use = route_use_of(call.instance(), list.page.entries, *routes);
  } catch (const Error&) {
    return list;  // The daemon has logged that the dump cannot be read, and the list is of use without it.
  }
  return list;
}

/// `make` turns a CA and the changes to its intent into the change that is to be made.
template <class Make>
void define_changes(Catalog& catalog, const IntentKind& kind, Make make) {
  catalog.add(addition_command(kind, "add", make));
  catalog.add(define(command_info(kind, "remove", kind.remove), make, the_ca(),
                     required(kind.remove.type, "remove", "ITEM", kind.remove.syntax)));
  catalog.add(define(
      {.name = kind.name + " change",
       .summary = "Add and remove " + kind.plural + ", wholly or not at all",
       .role = Role::operator_,
       .scope = Scope::ca,
       .effect = Effect::change,
       .routes = {{"POST", "/cas/{ca}/" + kind.path, "change" + kind.id + "s"}}},
      [make](const CaName& ca, IntentChanges additions, IntentChanges removals) {
        return make(ca, joined(std::move(additions), std::move(removals)));
      },
      the_ca(), defaulted(kind.add.type, "add", "", "What is to be added"),
      defaulted(kind.remove.type, "remove", "", "What is to be removed")));
}

void define_list(Catalog& catalog, const IntentKind& kind) {
  catalog.add(define(
      {.name = kind.name + " list",
       .summary = "List a CA's " + kind.plural + ", with the file that declares each",
       .role = Role::reader,
       .scope = Scope::ca,
       .effect = Effect::read,
       .routes = {{"GET", "/cas/{ca}/" + kind.path, "list" + kind.id + "s", kind.id + "Page"}},
       .examples = {"rpki-press " + kind.name + " list acme"}},
      [name = kind.name](Call& call, const CaName& ca, std::optional<std::size_t> limit, const std::string& after,
                         const std::string& search,
                         bool details) { return list_of_kind(call, name, ca, {limit, after}, search, details); },
      the_ca(), page_limit(), page_after(), defaulted(kText, "search", "", "Part of an entry's text or comment"),
      flag("details", "", "Adds `declaredIn`, and for ROAs `routes`")));
}

}  // namespace

void define_intent_operations(Catalog& catalog) {
  const ChangeFlags previewed{.dry_run = "Only show what would change"};
  ChangeFlags guarded = previewed;
  guarded.allow_invalid_routes = "Go ahead though an announced route would become invalid";

  catalog.add(CommandGroup{"roa", "Add, remove, import and list ROAs"});

  const IntentKind roas{
      "roa",
      "ROAs",
      "roas",
      "Roa",
      guarded,
      {kRoasToAdd, "Authorise routes", "'PREFIX[-MAX] => ASN'",
       "'10.1.2.0/24 => AS64500' '2001:db8:1::/48-52 => AS64500'"},
      {kRoasToRemove, "Withdraw ROAs that a command added", "'PREFIX[-MAX] => ASN'", "'10.1.2.0/24 => AS64500'"}};
  define_changes(catalog, roas,
                 [](const CaName& ca, IntentChanges changes) { return RoaChanges{ca, std::move(changes)}; });
  guarded.allow_withdrawals = "Go ahead though a large part of the CA's ROAs would go";
  catalog.add(define(
      {.name = "roa import",
       .summary = "Replace the ROAs that commands added by those of a list",
       .role = Role::operator_,
       .scope = Scope::ca,
       .effect = Effect::change,
       .routes = {{"POST", "/cas/{ca}/roas/import", "importRoas"}},
       .examples = {"rpki-press roa import acme vrps.csv", "krillc roas list | rpki-press roa import acme -",
                    "rpki-press roa import acme ipam.xlsx --columns 'Owner=asn,Status=only:active'"},
       .remark = "It reads tables in CSV or xlsx, JSON, YAML, SLURM, Krill's text, ARIN's XML, RPSL route objects,\n"
                 "BIRD's and OpenBGPD's ROA tables, and prefix lists that are named after their origin.\n"
                 "A column's role is prefix, length, asn, max_length, comment, state, only:VALUE or ignore.",
       .flags = guarded},
      [](const CaName& ca, const InputDocument& list, bool only_add, const ColumnChoices& columns) {
        return import_roas(ca, list.content, list.name, only_add, columns);
      },
      the_ca(), required(kRoaList, "list", "FILE", "The list; - is standard input"),
      flag("add", "--add", "Remove nothing"),
      defaulted(kColumnChoices, "columns", "--columns NAME=ROLE,...",
                "Say what a column or key holds, by its name or number")));
  define_list(catalog, roas);

  catalog.add(CommandGroup{"aspa", "Set, remove, import and list ASPAs"});

  IntentKind aspas{"aspa",
                   "ASPAs",
                   "aspas",
                   "Aspa",
                   previewed,
                   {kAspasToAdd, "Replace a customer's providers, and say which are dropped",
                    "'CUSTOMER => PROVIDER, PROVIDER'", "'AS64500 => AS64496, AS64497'"},
                   {kAspasToRemove, "Withdraw ASPAs that a command added", "CUSTOMER", "AS64500"}};
  catalog.add(addition_command(aspas, "set", change_intents));
  aspas.add.summary = "The same as set: it replaces the providers, and does not add to them";
  define_changes(catalog, aspas, change_intents);
  catalog.add(define(
      {.name = "aspa import",
       .summary = "Replace the ASPAs that commands added by those of a list",
       .role = Role::operator_,
       .scope = Scope::ca,
       .effect = Effect::change,
       .examples = {"rpki-press aspa import acme aspas.json", "krillc aspas list | rpki-press aspa import acme -"},
       .remark = "It reads Krill's text and JSON, JSON from Routinator and rpki-client, SLURM assertions, and what\n"
                 "`aspa list` prints.",
       .flags = {.dry_run = previewed.dry_run,
                 .allow_withdrawals = "Go ahead though a large part of the CA's ASPAs would go, or lose providers"}},
      [](const CaName& ca, const InputDocument& list, bool only_add) {
        return import_aspas(ca, list.content, list.name, only_add);
      },
      the_ca(), required(kAspaList, "list", "FILE", "The list; - is standard input"),
      flag("add", "--add", "Keep the ASPAs of the customers that the list does not have")));
  define_list(catalog, aspas);

  catalog.add(CommandGroup{"router-key", "Add, remove and list BGPsec router certificates"});

  const IntentKind routers{
      "router-key",
      "router keys",
      "router-keys",
      "RouterKey",
      previewed,
      {kRouterKeysToAdd, "Certify a router's key from its request, in PEM or DER",
       "'ASN => FILE'; to change a comment, the key identifier can stand for the file", "'AS64500 => edge1.csr'"},
      {kRouterKeysToRemove, "Revoke router certificates that a command added",
       "'ASN => KEY', with a key identifier or a request's file", "'AS64500 => edge1.csr'"}};
  define_changes(catalog, routers, change_intents);
  define_list(catalog, routers);
}

}  // namespace press
