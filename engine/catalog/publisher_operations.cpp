#include "engine/operations/publisher_operations.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/catalog/enrolment.hpp"
#include "engine/delegation/setup_files.hpp"

namespace press {
namespace {

Enrolment enrol_publisher(Call& call, const setup::PublisherRequest& request, const std::string& chosen_name,
                          std::optional<std::uint64_t> max_objects, std::optional<std::uint64_t> max_size) {
  const CaName name = publisher_name_for(request, chosen_name);
  require_own_repository(call.instance().settings());
  return enrol(call, std::nullopt, add_publisher({name, request.identity, max_objects, max_size}),
               [&] { return repository_response(call.instance(), name, call.actor(), request.tag); });
}

PublisherStatus show_publisher(Call& call, const CaName& name) {
  return read_publishers(call.instance(), {name}).front();
}

Page<PublisherStatus> list_publishers(Call& call, std::optional<std::size_t> limit, const std::string& after) {
  const Snapshot snapshot{call.instance()};
  const Page<CaName> names = page_of_publishers(call.instance(), {limit, after});
  return {read_publishers(call.instance(), names.entries), names.position};
}

setup::Document respond_to_publisher_again(Call& call, const CaName& name) {
  return repository_response(call.instance(), call.instance().publishers().get(name).name, call.actor());
}

ChangeBuilder change_publisher(const CaName& name, const std::optional<setup::PublisherRequest>& request,
                               std::optional<std::uint64_t> max_objects, std::optional<std::uint64_t> max_size) {
  return update_publisher(name, [=](Publisher& publisher) {
    if (request) publisher.identity = request->identity;
    if (max_objects) publisher.max_objects = max_objects;
    if (max_size) publisher.max_size = max_size;
  });
}

}  // namespace

void define_publisher_operations(Catalog& catalog) {
  catalog.add(CommandGroup{"publisher",
                           "Publish for CAs that run elsewhere (RFC 8181)",
                           {"rpki-press publisher add publisher-request.xml > repository-response.xml"}});

  const auto publisher_name = required(kName, "name", "NAME", "The publisher");
  const auto max_objects = optional(kCount, "maxObjects", "--max-objects N", "Its own quota of files");
  const auto max_size =
      optional(kSize, "maxSize", "--max-size SIZE", "Its own quota of their size together, like 500MB");

  catalog.add(define({.name = "publisher add",
                      .summary = "Take a publisher request, and print the repository response",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::change,
                      .routes = {{"POST", "/publishers", "addPublisher"}},
                      .examples = {"rpki-press publisher add publisher-request.xml > repository-response.xml"},
                      .flags = {.dry_run = kDryRunHelp}},
                     enrol_publisher, required(kPublisherRequest, "request", "FILE", "The publisher request"),
                     defaulted(kText, "name", "--name NAME", "Its name and directory (default: its handle)"),
                     max_objects, max_size));

  catalog.add(define({.name = "publisher list",
                      .summary = "List the publishers",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::read,
                      .routes = {{"GET", "/publishers", "listPublishers", "PublisherPage"}},
                      .examples = {"rpki-press publisher list"}},
                     list_publishers, page_limit(), page_after()));

  catalog.add(define({.name = "publisher show",
                      .summary = "Show a publisher, with its quota and the faults of its manifests",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::read,
                      .routes = {{"GET", "/publishers/{name}", "showPublisher", "Publisher"}},
                      .examples = {"rpki-press publisher show isp"}},
                     show_publisher, publisher_name));

  catalog.add(define({.name = "publisher response",
                      .summary = "Print the repository response again",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::steps,
                      .examples = {"rpki-press publisher response isp > repository-response.xml"}},
                     respond_to_publisher_again, publisher_name));

  catalog.add(
      define({.name = "publisher update",
              .summary = "Change a publisher's identity or quota",
              .role = Role::admin,
              .scope = Scope::instance,
              .effect = Effect::change,
              .routes = {{"PATCH", "/publishers/{name}", "changePublisher"}},
              .examples = {"rpki-press publisher update isp --max-objects 200000"},
              .flags = {.dry_run = kDryRunHelp}},
             change_publisher, publisher_name,
             optional(kPublisherRequest, "request", "--request FILE", "A publisher request with its new identity"),
             max_objects, max_size));

  catalog.add(define({.name = "publisher remove",
                      .summary = "Withdraw a publisher's objects, and forget it",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::change,
                      .routes = {{"DELETE", "/publishers/{name}", "removePublisher"}},
                      .examples = {"rpki-press publisher remove isp"},
                      .flags = {.dry_run = kDryRunHelp}},
                     remove_publisher, publisher_name));
}

}  // namespace press
