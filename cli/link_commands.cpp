#include "cli/commands.hpp"
#include "cli/peer_views.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/parent_operations.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct LinkArguments {
  std::string ca;
  std::string name;
  std::string file;
  bool allow_withdrawals = false;
  bool forget = false;
  bool local = false;
  bool take_over = false;
  bool server = false;
};

int add_parent_from_file(Session& session, const LinkArguments& arguments) {
  const CaName ca = CaName::parse(arguments.ca);
  const auto name = arguments.name.empty() ? std::nullopt : std::optional{CaName::parse(arguments.name)};
  const auto response = read_setup_input(session, arguments.file, read_parent_response);
  return session.finish(add_parent(session.instance(), ca, name, response, session.change_options()));
}

int update_parent_from_file(Session& session, const LinkArguments& arguments) {
  const CaName ca = CaName::parse(arguments.ca);
  const auto response = read_setup_input(session, arguments.file, read_parent_response);
  return session.finish(
      update_parent(session.instance(), ca, CaName::parse(arguments.name), response, session.change_options()));
}

int show_parent(Session& session, const LinkArguments& arguments) {
  const CaName ca = CaName::parse(arguments.ca);
  const auto parents = read_parents(session.instance(), ca);
  if (arguments.name.empty() && parents.size() != 1)
    reject_input(ca.str() + " has " + count_of(parents.size(), "parent"), "name one from `rpki-press parent list`");
  const CaName name = arguments.name.empty() ? parents.front().link.name
                                             : get_parent(session.instance(), ca, CaName::parse(arguments.name)).name;
  for (const ParentStatus& parent : parents) {
    if (parent.link.name == name) print_details(session, parent);
  }
  return 0;
}

int list_parents(Session& session, const LinkArguments& arguments) {
  const auto ca = arguments.ca.empty() ? std::nullopt : std::optional{CaName::parse(arguments.ca)};
  const auto parents = read_parents(session.instance(), ca);
  if (parents.empty() && ca) std::ignore = session.instance().cas().get(*ca);
  print_list(session, parents);
  return 0;
}

void add_parent_commands(Command& top, Session& session, LinkArguments& arguments) {
  Command group = top.add("parent", "Get resources from a registry or another remote parent (RFC 6492)");
  group.examples(
      {"rpki-press parent request acme > child-request.xml", "rpki-press parent add acme parent-response.xml"});
  const auto add = [&](const std::string& name, const std::string& summary, const std::string& rest) {
    Command command = group.add(name, summary);
    command.argument("CA", arguments.ca, "A CA with `parent: remote`")
        .examples({"rpki-press parent " + name + " acme " + rest});
    return command;
  };
  add("request", "Print the child request for the parent's operator", "> child-request.xml").runs([&] {
    return print_setup_file(session, child_request(session.instance(), CaName::parse(arguments.ca)));
  });
  add("add", "Store the parent's response, and ask for certificates", "parent-response.xml")
      .argument("FILE", arguments.file, "The parent response")
      .option("--name", "NAME", arguments.name, "What to call the parent here (default: its handle)")
      .runs([&] { return add_parent_from_file(session, arguments); });
  group.add("list", "List parents, with the last contact and what is certified")
      .optional_argument("CA", arguments.ca, "Only this CA's")
      .examples({"rpki-press parent list"})
      .runs([&] { return list_parents(session, arguments); });
  add("show", "Show all that is known of a parent", "ripe")
      .optional_argument("NAME", arguments.name, "The parent, if it has several")
      .runs([&] { return show_parent(session, arguments); });
  add("update", "Take a new response from a parent whose identity or URL has changed", "ripe parent-response.xml")
      .argument("NAME", arguments.name, "The parent")
      .argument("FILE", arguments.file, "The parent response")
      .runs([&] { return update_parent_from_file(session, arguments); });
  add("remove", "Withdraw what is under a parent, and have it revoke our certificates", "ripe")
      .argument("NAME", arguments.name, "The parent")
      .flag("--allow-withdrawals", arguments.allow_withdrawals, "Go ahead though a large part of the ROAs would go")
      .flag("--forget", arguments.forget, "Do not call the parent again")
      .runs([&] {
        ChangeOptions options = session.change_options();
        options.allow_withdrawals = arguments.allow_withdrawals;
        return session.finish(remove_parent(session.instance(), CaName::parse(arguments.ca),
                                            CaName::parse(arguments.name), arguments.forget, options));
      });
}

int use(Session& session, const LinkArguments& arguments) {
  if (arguments.local != arguments.file.empty())
    reject_input("give either a repository response or --local", "`rpki-press repository request` asks for a response");
  const CaName ca = CaName::parse(arguments.ca);
  if (arguments.local) return session.finish(use_own_repository(session.instance(), ca, session.change_options()));
  const auto response = read_setup_input(session, arguments.file, read_repository_response);
  return session.finish(use_repository(session.instance(), ca, response,
                                       arguments.take_over ? Claim::everything : Claim::own_objects,
                                       session.change_options()));
}

void add_repository_commands(Command& top, Session& session, LinkArguments& arguments) {
  Command group = top.add("repository", "Publish a CA at someone else's server (RFC 8181)");
  group.examples({"rpki-press repository request acme > publisher-request.xml",
                  "rpki-press repository use acme repository-response.xml"});
  group.add("request", "Print the publisher request for the server's operator")
      .argument("CA", arguments.ca, "The CA")
      .examples({"rpki-press repository request acme > publisher-request.xml"})
      .runs([&] {
        return print_setup_file(session, publisher_request(session.instance(), CaName::parse(arguments.ca)));
      });
  group.add("use", "Store the server's response, and publish there; a live CA moves by a key rollover")
      .argument("CA", arguments.ca, "The CA")
      .optional_argument("FILE", arguments.file, "The repository response")
      .flag("--local", arguments.local, "Move to this instance's own repository")
      .flag("--take-over", arguments.take_over, "Replace whatever else the server holds for this publisher")
      .examples({"rpki-press repository use acme repository-response.xml", "rpki-press repository use acme --local"})
      .runs([&] { return use(session, arguments); });
  group.add("list", "List the remote repositories, and whether they are in sync")
      .examples({"rpki-press repository list"})
      .runs([&] {
        print_list(session, read_repositories(session.instance()));
        return 0;
      });
  group.add("forget", "Give up on withdrawing from a repository that no CA uses")
      .argument("URI", arguments.name, "Its rsync base")
      .examples({"rpki-press repository forget rsync://old.example.net/repo/acme/"})
      .runs([&] {
        forget_repository(session.instance(), RsyncUri::parse(arguments.name).as_directory());
        return session.finish({.changed = true});
      });
}

void add_identity_commands(Command& top, Session& session, LinkArguments& arguments) {
  Command group = top.add("identity", "Show or replace the certificate that peers know us by (RFC 8183)");
  group.examples({"rpki-press identity show acme"});
  const auto add = [&](const std::string& name, const std::string& summary, std::optional<IdentityKey> key) {
    group.add(name, summary)
        .optional_argument("CA", arguments.ca, "The CA")
        .flag("--server", arguments.server, "The publication server, in place of a CA")
        .examples({"rpki-press identity " + name + " acme", "rpki-press identity " + name + " --server"})
        .runs([&, key] {
          if (arguments.server != arguments.ca.empty()) reject_input("give either a CA or --server");
          const auto owner = arguments.server ? std::nullopt : IdentityOwner{CaName::parse(arguments.ca)};
          Instance& instance = session.instance();
          if (!IdentityStore{instance.database()}.find(owner))
            reject_input(name_of(owner) + " has no identity", "its first request or response makes one");
          print_details(session, key ? renew_identity(instance, owner, *key, session.change_options().actor)
                                     : own_identity(instance, owner));
          return 0;
        });
  };
  add("show", "Show its key and its expiry", std::nullopt);
  add("renew", "Extend it with the same key; peers go on accepting us", IdentityKey::keep);
  add("replace", "Make a new key; each peer refuses us until it has a new request or response", IdentityKey::replace);
}

}  // namespace

void add_link_commands(Command& top, Session& session) {
  auto& arguments = top.keep<LinkArguments>();
  add_parent_commands(top, session, arguments);
  add_repository_commands(top, session, arguments);
  add_identity_commands(top, session, arguments);
}

}  // namespace press
