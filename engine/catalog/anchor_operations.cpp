#include "engine/catalog/catalog.hpp"

namespace press {
namespace {

CeremonyFile make_ceremony_request(Call& call, const CaName& ca, const std::optional<ResourceList>& list, bool afresh) {
  const auto resources = list ? std::optional{list->resources} : std::nullopt;
  if (resources && resources->empty()) reject_input("--resources is empty", "list all that the CA is to hold");
  if (list && list->doubt) {
    if (const ResourceSet lost = call.instance().cas().get(ca).held() - list->resources; !lost.empty()) {
      refuse(ProblemCode{"list_cut_off"},
             "this asks to take " + lost.summary() + " from " + ca.str() + ", but " + *list->doubt,
             "if the list is whole, end its last line", {ca.str()});
    }
  }
  return request_ceremony(call.instance(), ca, resources, afresh, call.actor());
}

}  // namespace

void define_anchor_operations(Catalog& catalog) {
  catalog.add(
      CommandGroup{"anchor",
                   "Hold a ceremony with a trust anchor that is offline",
                   {"rpki-press anchor request rir request.der", "rpki-press anchor sign root request.der response.der",
                    "rpki-press anchor accept response.der"}});

  catalog.add(define(
      {.name = "anchor request",
       .summary = "Online: write a request for a CA's certificates and a fresh manifest",
       .role = Role::admin,
       .scope = Scope::instance,
       .effect = Effect::steps,
       .examples = {"rpki-press anchor request rir request.der --resources 10.0.0.0/8,AS64496-AS64511"}},
      make_ceremony_request, the_ca("A CA with `parent: remote`"),
      optional(kResourceList, "resources", "--resources LIST",
               "All that it is to hold, also as @FILE or @FILE#HOLDER (default: what it has)"),
      flag("afresh", "--afresh", "Give up an unanswered request that says the same, as when its response is lost")));

  catalog.add(define(
      {.name = "anchor accept",
       .summary = "Online: check a response, and publish it",
       .role = Role::admin,
       .scope = Scope::instance,
       .effect = Effect::change,
       .examples = {"rpki-press anchor accept response.der"},
       .flags = {.allow_withdrawals = "Go ahead though many ROAs, or an anchor's key that may be in use, would go"}},
      [](const InputDocument& response, bool trust_anew) {
        return in_file(response.name, [&] { return accept_ceremony(response.content, trust_anew); });
      },
      required(kCeremonyResponse, "response", "FILE", "The response"),
      flag("enrol", "--enrol", "Trust an identity or key other than that of the earlier responses")));

  catalog.add(define({.name = "anchor remove",
                      .summary = "Online: withdraw an anchor that no CA lies under",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::change,
                      .examples = {"rpki-press anchor remove root"}},
                     remove_offline_anchor, required(kName, "anchor", "ANCHOR", "The trust anchor")));
}

}  // namespace press
