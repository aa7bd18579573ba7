#include "engine/catalog/catalog.hpp"
#include "engine/operations/compromise.hpp"
#include "engine/operations/parent_operations.hpp"

namespace press {
namespace {

std::optional<CaName> one_or_all(const std::optional<CaName>& ca, bool all) {
  if (all == ca.has_value()) reject_input("give either a CA or --all", the_operation("status") + " lists the CAs");
  return ca;
}

ChangeBuilder take_named_step(const CaName& ca, std::optional<RolloverStep> step, bool emergency) {
  if (emergency && step != RolloverStep::activate)
    reject_input("only activate has a wait to skip", "leave out emergency");
  return roll_keys(ca, emergency ? RolloverStep::activate_now : step);
}

Rollovers rollovers_of(Call& call, const std::optional<CaName>& ca, bool all) {
  Instance& instance = call.instance();
  if (const auto one = one_or_all(ca, all)) return {{instance.now(), {read_one_ca_status(instance, *one)}}, true};
  Status status = read_ca_status(instance, instance.cas().names());
  std::erase_if(status.cas, [](const CaStatus& entry) { return entry.ca.settings.kind == CaKind::trust_anchor; });
  return {std::move(status), false};
}

OperationInfo info_of_step(const std::string& step, std::string summary) {
  const std::string name = "rollover " + step;
  return {.name = name,
          .summary = std::move(summary),
          .role = Role::admin,
          .scope = Scope::ca,
          .effect = Effect::change,
          .examples = {"rpki-press " + name + " acme", "rpki-press " + name + " --all"},
          .flags = {.dry_run = "Only show what would change"}};
}

}  // namespace

void define_rollover_operations(Catalog& catalog) {
  catalog.add(CommandGroup{"rollover",
                           "Replace a CA's key (RFC 6489)",
                           {"rpki-press rollover start acme", "0 * * * *  rpki-press rollover advance --all"},
                           "Every step is safe to repeat."});

  const auto one_ca = optional(kName, "ca", "CA", "The CA");
  const auto all_cas = flag("all", "--all", "Every CA that is not a trust anchor").not_in_api();
  const auto add_step = [&](const std::string& name, const std::string& summary, std::optional<RolloverStep> step) {
    catalog.add(define(
        info_of_step(name, summary),
        [step](const std::optional<CaName>& ca, bool all) { return roll_keys(one_or_all(ca, all), step); }, one_ca,
        all_cas));
  };

  add_step("start", "Publish a new key beside the current one", RolloverStep::start);
  catalog.add(define(
      info_of_step("activate", "Sign everything again with the new key; exits 4 while it is staging"),
      [](const std::optional<CaName>& ca, bool all, bool emergency) {
        return roll_keys(one_or_all(ca, all), emergency ? RolloverStep::activate_now : RolloverStep::activate);
      },
      one_ca, all_cas, flag("emergency", "--emergency", "Do not wait for the end of staging; this is recorded")));
  add_step("finish", "Revoke and destroy the old key", RolloverStep::finish);
  add_step("abort", "Revoke and destroy a new key that is still staging, or whose activation is not public",
           RolloverStep::abort);
  add_step("advance", "Take whichever step is due, if any", std::nullopt);

  catalog.add(define(
      {.name = "rollover compromised",
       .summary = "Replace and revoke every key at once, from any phase; exits 0 only once all are revoked",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::steps,
       .examples = {"rpki-press rollover compromised acme", "rpki-press rollover compromised --all"},
       .remark = "If it is cut short, repeat it, or let renew or the daemon finish."},
      [](Call& call, const std::optional<CaName>& ca, bool all) {
        return replace_compromised_keys(call.instance(), one_or_all(ca, all), call.options());
      },
      one_ca, all_cas));

  catalog.add(define(
      {.name = "declare compromise",
       .summary = "Have the daemon replace and revoke every key at once",
       .role = Role::admin,
       .scope = Scope::ca,
       .effect = Effect::change,
       .routes = {{"POST", "/cas/{ca}/rollover/compromised", "declareCompromise"}}},
      [](const CaName& ca) { return declare_compromise(ca); }, the_ca()));

  catalog.add(CommandGroup{
      "key", "Show the keys that a CA has had, or give up those that it keeps", {"rpki-press key list acme"}});
  catalog.add(define(
      {.name = "key list",
       .summary = "List each key's dates, certificates and fate",
       .role = Role::reader,
       .scope = Scope::ca,
       .effect = Effect::read,
       .routes = {{"GET", "/cas/{ca}/keys", "listKeys", "KeyList"}},
       .examples = {"rpki-press key list acme"}},
      [](Call& call, const CaName& ca) { return list_keys(call.instance(), ca); }, the_ca()));

  catalog.add(define({.name = "key discard",
                      .summary = "Give up the keys that are kept for classes which a parent no longer offers",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .examples = {"rpki-press key discard acme"},
                      .flags = {.dry_run = kDryRunHelp}},
                     discard_suspended_keys, the_ca(),
                     optional(kText, "class", "--class NAME", "Only this class, named as `key list` shows it")));

  catalog.add(define({.name = "rollover step",
                      .summary = "Take a step of a key rollover",
                      .role = Role::admin,
                      .scope = Scope::ca,
                      .effect = Effect::change,
                      .routes = {{"POST", "/cas/{ca}/rollover", "rollKey"}}},
                     take_named_step, the_ca(),
                     required(kRolloverStep, "step", "", "The step; `advance` takes whichever is due"),
                     flag("emergency", "", "With `activate`: do not wait for the end of staging")));

  catalog.add(define({.name = "rollover status",
                      .summary = "Show the phase, the keys and the next step",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .routes = {{"GET", "/cas/{ca}/rollover", "showRollover", "Rollover"}},
                      .examples = {"rpki-press rollover status acme", "rpki-press rollover status --all"}},
                     rollovers_of, one_ca, all_cas));
}

}  // namespace press
