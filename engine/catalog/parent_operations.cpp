#include "engine/operations/parent_operations.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/delegation/setup_files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::vector<ParentStatus> list_parents(Call& call, const std::optional<CaName>& ca) {
  const Snapshot snapshot{call.instance()};
  auto parents = read_parents(call.instance(), ca);
  // A CA that was removed has parents until they have revoked its certificates.
  if (parents.empty() && ca) std::ignore = call.instance().cas().get(*ca);
  return parents;
}

ParentStatus show_parent(Call& call, const CaName& ca, const std::optional<CaName>& name) {
  const Snapshot snapshot{call.instance()};
  auto parents = read_parents(call.instance(), ca);
  if (name) {
    const CaName wanted = get_parent(call.instance(), ca, *name).name;
    std::erase_if(parents, [&](const ParentStatus& parent) { return parent.link.name != wanted; });
  }
  if (parents.size() != 1)
    reject_input(ca.str() + " has " + count_of(parents.size(), "parent"),
                 "name one from " + the_operation("parent list"));
  return std::move(parents.front());
}

/// Only a dry run looks at announced routes. They are never a reason to refuse a change of parents.
RunKind prepare_run(Call& call) {
  call.options().allow_invalid_routes = true;
  if (!call.is_dry_run()) call.options().routes = nullptr;
  return call.is_dry_run() ? RunKind::dry : RunKind::real;
}

}  // namespace

void define_parent_operations(Catalog& catalog) {
  catalog.add(CommandGroup{
      "parent",
      "Get resources from a registry or another remote parent (RFC 6492)",
      {"rpki-press parent request acme > child-request.xml", "rpki-press parent add acme parent-response.xml"}});

  const auto remote_ca = the_ca("A CA with `parent: remote`");
  const auto parent_name = required(kName, "name", "NAME", "The parent");
  const auto response_file = required(kParentResponse, "response", "FILE", "The parent response");

  catalog.add(define(
      {.name = "parent request",
       .summary = "Print the child request for the parent's operator",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent request acme > child-request.xml"}},
      [](Call& call, const CaName& ca) { return setup::Document{child_request(call.instance(), ca, call.actor())}; },
      remote_ca));

  catalog.add(define(
      {.name = "parent add",
       .summary = "Store the parent's response, and ask for certificates",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent add acme parent-response.xml"},
       .flags = {.dry_run = kDryRunHelp}},
      [](Call& call, const CaName& ca, const setup::ParentResponse& response, const std::optional<CaName>& name) {
        return add_parent(call.instance(), ca, name, response, call.options(), prepare_run(call));
      },
      remote_ca, response_file,
      optional(kName, "name", "--name NAME", "What to call the parent here (default: its handle)")));

  catalog.add(define({.name = "parent list",
                      .summary = "List parents, with the last contact and what is certified",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .routes = {{"GET", "/cas/{ca}/parents", "listParents", "ParentList"}},
                      .examples = {"rpki-press parent list"}},
                     list_parents, optional(kName, "ca", "CA", "Only this CA's")));

  catalog.add(define({.name = "parent show",
                      .summary = "Show all that is known of a parent",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .examples = {"rpki-press parent show acme ripe"}},
                     show_parent, remote_ca, optional(kName, "name", "NAME", "The parent, if it has several")));

  catalog.add(define(
      {.name = "parent update",
       .summary = "Take a new response from a parent whose identity or URL has changed",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent update acme ripe parent-response.xml"},
       .flags = {.dry_run = kDryRunHelp}},
      [](Call& call, const CaName& ca, const CaName& name, const setup::ParentResponse& response) {
        return update_parent(call.instance(), ca, name, response, call.options(), prepare_run(call));
      },
      remote_ca, parent_name, response_file));

  catalog.add(define(
      {.name = "parent refresh",
       .summary = "Call a CA's parents now, and ask again for any certificate that is needed",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent refresh acme"}},
      [](Call& call, const CaName& ca, const std::optional<CaName>& name) {
        return refresh_parents(call.instance(), ca, name, call.options());
      },
      remote_ca, optional(kName, "name", "NAME", "Only this parent")));

  catalog.add(define(
      {.name = "parent set",
       .summary = "Make or end an exception for one parent",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent set acme apnic --stale-crl accept"}},
      [](Call& call, const CaName& ca, const CaName& name, const std::string& stale_crl) {
        if (stale_crl != "accept" && stale_crl != "refuse")
          reject_input(in_quotes(stale_crl) + " does not say what to do with a stale CRL", "write accept or refuse");
        return set_stale_crl(call.instance(), ca, name, stale_crl == "accept", call.options());
      },
      remote_ca, parent_name,
      required(kText, "staleCrl", "--stale-crl WHAT",
               "`accept` or `refuse` its answers if the CRL in them has expired")));

  catalog.add(define(
      {.name = "parent remove",
       .summary = "Withdraw what is under a parent, and have it revoke our certificates",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press parent remove acme ripe"},
       .flags = {.dry_run = kDryRunHelp, .allow_withdrawals = "Go ahead though a large part of the ROAs would go"}},
      [](Call& call, const CaName& ca, const CaName& name, bool forget) {
        return remove_parent(call.instance(), ca, name, forget, call.options(), prepare_run(call));
      },
      remote_ca, parent_name, flag("forget", "--forget", "Do not call the parent again")));
}

}  // namespace press
