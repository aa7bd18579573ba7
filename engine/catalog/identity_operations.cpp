#include "engine/catalog/catalog.hpp"
#include "engine/delegation/messaging/identity.hpp"

namespace press {

void define_identity_operations(Catalog& catalog) {
  catalog.add(CommandGroup{"identity",
                           "Show or replace the certificate that peers know us by (RFC 8183)",
                           {"rpki-press identity show acme"}});

  const auto add = [&](const std::string& name, const std::string& summary, std::optional<IdentityKey> key) {
    catalog.add(define(
        {.name = name,
         .summary = summary,
         .role = key ? Role::admin : Role::reader,
         .scope = Scope::ca,
         .effect = key ? Effect::steps : Effect::read,
         .examples = {"rpki-press " + name + " acme", "rpki-press " + name + " --server"}},
        [key](Call& call, const IdentityOwner& owner, bool server) {
          if (server == owner.has_value()) reject_input("give either a CA or --server");
          return key ? renew_identity(call.instance(), owner, *key, call.actor())
                     : get_identity(call.instance(), owner);
        },
        optional(kName, "ca", "CA", "The CA"), flag("server", "--server", "The publication server, in place of a CA")));
  };
  add("identity show", "Show its key and its expiry", std::nullopt);
  add("identity renew", "Extend it with the same key; peers go on accepting us", IdentityKey::keep);
  add("identity replace", "Make a new key; each peer refuses us until it has a new request or response",
      IdentityKey::replace);
}

}  // namespace press
