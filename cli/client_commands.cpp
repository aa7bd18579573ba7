#include "cli/commands.hpp"
#include "cli/peer_views.hpp"
#include "engine/configuration/values.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/child_operations.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct ClientArguments {
  std::string ca;
  std::string name;
  std::string file;
  std::vector<std::string> resources;
  std::string max_objects;
  std::string max_size;

  [[nodiscard]] CaName parent() const { return CaName::parse(ca); }
  [[nodiscard]] CaName client() const { return CaName::parse(name); }
  [[nodiscard]] std::optional<ResourceSet> entitlement() const {
    if (resources.empty()) return std::nullopt;
    // An empty variable in a script must not take a member's resources away.
    const std::string text = join(resources, ",");
    if (text == "none") return ResourceSet{};
    ResourceSet parsed = ResourceSet::parse(text);
    if (parsed.empty()) reject_input("--resources is empty", "write `none` if that is meant");
    return parsed;
  }
  void set_quota(Publisher& publisher) const {
    if (!max_objects.empty()) publisher.max_objects = parse_count(max_objects);
    if (!max_size.empty()) publisher.max_size = std::min<std::uint64_t>(parse_size(max_size), INT64_MAX);
  }
};

int enrol_child(Session& session, const ClientArguments& arguments) {
  const auto entitlement = arguments.entitlement();
  if (!entitlement) reject_input("--resources is required", "list what the child may hold");
  const auto request = read_setup_input(session, arguments.file, read_child_request);
  Instance& instance = session.instance();
  const auto response = parent_response(instance, arguments.parent(), arguments.client(), request.tag);
  const ChangeBuilder operation = add_child(arguments.parent(), {arguments.client(), request.identity, *entitlement});
  return print_setup_file(session, response, make_change(instance, operation, session.change_options()));
}

int change_child(Session& session, const ClientArguments& arguments) {
  ChildUpdate update{.entitlement = arguments.entitlement()};
  if (!arguments.file.empty()) update.identity = read_setup_input(session, arguments.file, read_child_request).identity;
  if (!update.identity && !update.entitlement)
    reject_input("there is nothing to change", "give --resources or --request");
  return session.change(update_child(arguments.parent(), arguments.client(), std::move(update)));
}

void add_child_commands(Command& top, Session& session, ClientArguments& arguments) {
  constexpr const char* kResourcesHelp = "All that it may hold, between commas; or `none`";
  Command group = top.add("child", "Certify CAs that run elsewhere (RFC 6492)");
  group.examples(
      {"rpki-press child add root isp child-request.xml --resources 10.1.0.0/16,AS64500 > parent-response.xml"});
  const auto add = [&](const std::string& name, const std::string& summary, const std::string& rest) {
    Command command = group.add(name, summary);
    command.argument("CA", arguments.ca, "The parent")
        .argument("NAME", arguments.name, "The child's name, and its handle")
        .examples({"rpki-press child " + name + " root isp" + rest});
    return command;
  };
  add("add", "Take a child request, and print the parent response",
      " child-request.xml --resources 10.1.0.0/16,AS64500")
      .argument("FILE", arguments.file, "The child request")
      .repeated_option("--resources", "LIST", arguments.resources, kResourcesHelp)
      .runs([&] { return enrol_child(session, arguments); });
  group.add("list", "List a CA's delegated children")
      .argument("CA", arguments.ca, "The parent")
      .examples({"rpki-press child list root"})
      .runs([&] {
        print_list(session, read_children(session.instance(), arguments.parent(), std::nullopt));
        return 0;
      });
  add("show", "Show a child, with its certificates", "").runs([&] {
    print_details(session, read_children(session.instance(), arguments.parent(), arguments.client()).front());
    return 0;
  });
  add("response", "Print the parent response again", " > parent-response.xml").runs([&] {
    std::ignore = read_children(session.instance(), arguments.parent(), arguments.client());
    return print_setup_file(session, parent_response(session.instance(), arguments.parent(), arguments.client()));
  });
  add("update", "Change a child's resources, at once, or its identity", " --resources 10.1.0.0/17,AS64500")
      .repeated_option("--resources", "LIST", arguments.resources, kResourcesHelp)
      .option("--request", "FILE", arguments.file, "A child request with its new identity")
      .runs([&] { return change_child(session, arguments); });
  add("remove", "Revoke a child's certificates, and forget it", "").runs([&] {
    return session.change(remove_child(arguments.parent(), arguments.client()));
  });
}

int enrol_publisher(Session& session, const ClientArguments& arguments) {
  const auto request = read_setup_input(session, arguments.file, read_publisher_request);
  const CaName name = publisher_name_for(request, arguments.name);
  Publisher publisher{name, request.identity};
  arguments.set_quota(publisher);
  // A publication server needs no CA, so this may be the instance's first command.
  Instance& instance = session.open(session.settings(), true);
  const auto response = repository_response(instance, name, request.tag);
  return print_setup_file(session, response, make_change(instance, add_publisher(publisher), session.change_options()));
}

int change_publisher(Session& session, const ClientArguments& arguments) {
  if (arguments.file.empty() && arguments.max_objects.empty() && arguments.max_size.empty())
    reject_input("there is nothing to change", "give --request, --max-objects or --max-size");
  std::optional<IdentityCertificate> identity;
  if (!arguments.file.empty()) identity = read_setup_input(session, arguments.file, read_publisher_request).identity;
  const auto change = [&](Publisher& publisher) {
    publisher.identity = identity.value_or(publisher.identity);
    arguments.set_quota(publisher);
  };
  return session.change(update_publisher(arguments.client(), change));
}

void add_publisher_commands(Command& top, Session& session, ClientArguments& arguments) {
  Command group = top.add("publisher", "Publish for CAs that run elsewhere (RFC 8181)");
  group.examples({"rpki-press publisher add publisher-request.xml > repository-response.xml"});
  const auto with_quota = [&](Command& command) -> Command& {
    return command.option("--max-objects", "N", arguments.max_objects, "Its own quota of files")
        .option("--max-size", "SIZE", arguments.max_size, "Its own quota of their size together, like 500MB");
  };
  const auto add = [&](const std::string& name, const std::string& summary, const std::string& rest) {
    Command command = group.add(name, summary);
    command.argument("NAME", arguments.name, "The publisher")
        .examples({"rpki-press publisher " + name + " isp" + rest});
    return command;
  };
  with_quota(group.add("add", "Take a publisher request, and print the repository response")
                 .argument("FILE", arguments.file, "The publisher request")
                 .option("--name", "NAME", arguments.name, "Its name and directory (default: its handle)"))
      .examples({"rpki-press publisher add publisher-request.xml > repository-response.xml"})
      .runs([&] { return enrol_publisher(session, arguments); });
  group.add("list", "List the publishers").examples({"rpki-press publisher list"}).runs([&] {
    print_list(session, read_publishers(session.instance(), std::nullopt));
    return 0;
  });
  add("show", "Show a publisher, with its quota and the faults of its manifests", "").runs([&] {
    print_details(session, read_publishers(session.instance(), arguments.client()).front());
    return 0;
  });
  add("response", "Print the repository response again", " > repository-response.xml").runs([&] {
    const CaName name = PublisherStore{session.instance().database()}.get(arguments.client()).name;
    return print_setup_file(session, repository_response(session.instance(), name));
  });
  with_quota(add("update", "Change a publisher's identity or quota", " --max-objects 200000")
                 .option("--request", "FILE", arguments.file, "A publisher request with its new identity"))
      .runs([&] { return change_publisher(session, arguments); });
  add("remove", "Withdraw a publisher's objects, and forget it", "").runs([&] {
    return session.change(remove_publisher(arguments.client()));
  });
}

}  // namespace

void add_client_commands(Command& top, Session& session) {
  auto& arguments = top.keep<ClientArguments>();
  add_child_commands(top, session, arguments);
  add_publisher_commands(top, session, arguments);
}

}  // namespace press
