#include "engine/operations/child_operations.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/catalog/enrolment.hpp"
#include "engine/delegation/setup_files.hpp"
#include "engine/operations/resource_review.hpp"

namespace press {
namespace {

ChangeBuilder reviewing(ResourceList list, const CaName& ca, const CaName& name, ChangeBuilder build) {
  return [list = std::move(list), ca, name, build = std::move(build)](Instance& instance, Time now) {
    ChangeRequest request = build(instance, now);
    const auto child = instance.cas().delegated_child(ca, name);
    review_resource_list(list, child ? child->entitlement : ResourceSet{}, name, PeerId::child(ca, name).subject(),
                         request);
    return request;
  };
}

Enrolment enrol_child(Call& call, const CaName& ca, const CaName& name, const setup::ChildRequest& request,
                      const ResourceList& list) {
  return enrol(call, ca, reviewing(list, ca, name, add_child(ca, {name, request.identity, list.resources})),
               [&] { return parent_response(call.instance(), ca, name, call.actor(), request.tag); });
}

ChildStatus show_child(Call& call, const CaName& ca, const CaName& name) {
  return read_children(call.instance(), ca, name).front();
}

Page<ChildStatus> list_children(Call& call, const CaName& ca, std::optional<std::size_t> limit,
                                const std::string& after) {
  const Snapshot snapshot{call.instance()};
  const Page<CaName> names = page_of_delegated_children(call.instance(), ca, {limit, after});
  Page<ChildStatus> page{.position = names.position};
  for (const CaName& name : names.entries) page.entries.push_back(show_child(call, ca, name));
  return page;
}

setup::Document respond_to_child_again(Call& call, const CaName& ca, const CaName& name) {
  return parent_response(call.instance(), ca, show_child(call, ca, name).child.name, call.actor());
}

ChangeBuilder change_child(const CaName& ca, const CaName& name, const std::optional<ResourceList>& list,
                           const std::optional<setup::ChildRequest>& request) {
  const auto identity = request ? std::optional{request->identity} : std::nullopt;
  if (!list) return update_child(ca, name, {identity, std::nullopt});
  return reviewing(*list, ca, name, update_child(ca, name, {identity, list->resources}));
}

}  // namespace

void define_child_operations(Catalog& catalog) {
  catalog.add(CommandGroup{
      "child",
      "Certify CAs that run elsewhere (RFC 6492)",
      {"rpki-press child add root isp child-request.xml --resources 10.1.0.0/16,AS64500 > parent-response.xml"}});

  const auto parent_ca = the_ca("The parent");
  const auto child_name = required(kName, "name", "NAME", "The child's name, and its handle");
  const std::string resources_help =
      "All that it may hold. On the command line, put commas between them, or write `none`, @FILE or @FILE#HOLDER";

  catalog.add(define({.name = "child add",
                      .summary = "Take a child request, and print the parent response",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"POST", "/cas/{ca}/children", "addChild"}},
                      .examples = {"rpki-press child add root isp child-request.xml --resources 10.1.0.0/16,AS64500"},
                      .flags = {.dry_run = kDryRunHelp}},
                     enrol_child, parent_ca, child_name,
                     required(kChildRequest, "request", "FILE", "The child request"),
                     required(kResourceList, "resources", "--resources LIST", resources_help)));

  catalog.add(define({.name = "child list",
                      .summary = "List a CA's delegated children",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .routes = {{"GET", "/cas/{ca}/children", "listChildren", "ChildPage"}},
                      .examples = {"rpki-press child list root"}},
                     list_children, parent_ca, page_limit(), page_after()));

  catalog.add(define({.name = "child show",
                      .summary = "Show a child, with its certificates",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .routes = {{"GET", "/cas/{ca}/children/{name}", "showChild", "Child"}},
                      .examples = {"rpki-press child show root isp"}},
                     show_child, parent_ca, child_name));

  catalog.add(define({.name = "child response",
                      .summary = "Print the parent response again",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::steps,
                      .examples = {"rpki-press child response root isp > parent-response.xml"}},
                     respond_to_child_again, parent_ca, child_name));

  catalog.add(define({.name = "child update",
                      .summary = "Change a child's resources, at once, or its identity",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"PATCH", "/cas/{ca}/children/{name}", "changeChild"}},
                      .examples = {"rpki-press child update root isp --resources 10.1.0.0/17,AS64500"},
                      .flags = {.dry_run = kDryRunHelp}},
                     change_child, parent_ca, child_name,
                     optional(kResourceList, "resources", "--resources LIST", resources_help),
                     optional(kChildRequest, "request", "--request FILE", "A child request with its new identity")));

  catalog.add(define({.name = "child remove",
                      .summary = "Revoke a child's certificates, and forget it",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"DELETE", "/cas/{ca}/children/{name}", "removeChild"}},
                      .examples = {"rpki-press child remove root isp"},
                      .flags = {.dry_run = kDryRunHelp}},
                     remove_child, parent_ca, child_name));
}

}  // namespace press
