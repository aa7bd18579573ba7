#include "engine/operations/repository_operations.hpp"

#include "engine/catalog/catalog.hpp"
#include "engine/delegation/setup_files.hpp"

namespace press {
namespace {

ChangeReport choose_repository(Call& call, const CaName& ca, const std::optional<setup::RepositoryResponse>& response,
                               bool local, bool take_over) {
  if (local == response.has_value())
    reject_input("give either a repository response or --local",
                 the_operation("repository request") + " asks for a response");
  if (!response) return use_own_repository(call.instance(), ca, call.options());
  return use_repository(call.instance(), ca, *response, take_over ? Claim::everything : Claim::own_objects,
                        call.options());
}

}  // namespace

void define_repository_operations(Catalog& catalog) {
  catalog.add(CommandGroup{"repository",
                           "Publish a CA at someone else's server (RFC 8181)",
                           {"rpki-press repository request acme > publisher-request.xml",
                            "rpki-press repository use acme repository-response.xml"}});

  catalog.add(define(
      {.name = "repository request",
       .summary = "Print the publisher request for the server's operator",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press repository request acme > publisher-request.xml"}},
      [](Call& call, const CaName& ca) {
        return setup::Document{publisher_request(call.instance(), ca, call.actor())};
      },
      the_ca()));

  catalog.add(define({.name = "repository use",
                      .summary = "Store the server's response, and publish there; a live CA moves by a key rollover",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::steps,
                      .examples = {"rpki-press repository use acme repository-response.xml",
                                   "rpki-press repository use acme --local"}},
                     choose_repository, the_ca(),
                     optional(kRepositoryResponse, "response", "FILE", "The repository response"),
                     flag("local", "--local", "Move to this instance's own repository"),
                     flag("take_over", "--take-over", "Replace whatever else the server holds for this publisher")));

  catalog.add(define({.name = "repository list",
                      .summary = "List the remote repositories, and whether they are in sync",
                      .role = Role::reader,
                      .scope = Scope::instance,
                      .effect = Effect::read,
                      .examples = {"rpki-press repository list"}},
                     [](Call& call) { return read_repositories(call.instance()); }));

  catalog.add(define(
      {.name = "repository forget",
       .summary = "Give up on withdrawing from a repository that no CA uses",
       .role = Role::admin,
       .scope = Scope::instance,
       .effect = Effect::steps,
       .examples = {"rpki-press repository forget rsync://old.example.net/repo/acme/"}},
      [](Call& call, const std::string& uri) {
        return forget_repository(call.instance(), RsyncUri::parse(uri).as_directory(), call.actor());
      },
      required(kText, "uri", "URI", "Its rsync base")));
}

}  // namespace press
