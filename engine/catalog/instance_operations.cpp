#include "engine/catalog/catalog.hpp"
#include "engine/change/route_source.hpp"
#include "engine/configuration/state_location.hpp"
#include "engine/health/ca_review.hpp"
#include "engine/health/failed_work.hpp"
#include "engine/operations/acknowledgement.hpp"
#include "engine/operations/renewal.hpp"
#include "publisher/repository.hpp"

namespace press {
namespace {

ChangeReport apply_declarations(Call& call, bool prune, const std::vector<std::string>& dumps) {
  const Configuration configuration = call.executor().read_configuration();
  const Settings& settings = configuration.settings;
  if (!dumps.empty()) {
    const Environment& environment = call.instance().environment();
    const RouteSettings routes{.files = {dumps.begin(), dumps.end()}, .min_peers = settings.routes.min_peers};
    call.options().routes = [source = std::make_shared<RouteSource>(environment.files, environment.clock, routes,
                                                                    settings.state)] { return source->table(); };
  }
  if (call.is_dry_run()) call.options().advice = RoaAdvice::on_all_roas;
  const ChangeBuilder build = apply_configuration(configuration, prune);
  // Even a configuration without CAs gets a state, as a publication server needs none.
  const bool is_first = call.instance().is_stand_in();
  if (!call.is_dry_run() && is_first) {
    call.preview(build);
    call.executor().create_state();
  }
  ChangeReport report = call.change(build);
  const bool has_remote_ca = std::ranges::any_of(configuration.cas, [](const auto& entry) {
    return entry.second.settings && entry.second.settings->kind == CaKind::remote;
  });
  if (is_first && has_remote_ca) {
    report.notes.push_back("there was no state in " + StateLocation::of(settings).name() +
                           ", so this one has no parent and publishes nothing until it is enrolled; if the CA is "
                           "enrolled already, mount or restore its state");
  }
  return report;
}

ChangeReport renew_and_note(Instance& instance, const ChangeOptions& options) {
  try {
    ChangeReport report = renew_in_slices(instance, options);
    note_failed_change(instance, report);
    note_renewal(instance, report.problems);
    return report;
  } catch (const Error& error) {
    note_renewal(instance, error.problems());
    throw;
  }
}

ChangeReport renew_all(Call& call, bool clock_is_right) {
  call.options().clock_is_right = clock_is_right;
  ChangeReport report;
  try {
    report = renew_and_note(call.instance(), call.options());
  } catch (const Error& error) {
    std::ignore = call.executor().notify(error.problems());
    throw;
  }
  for (const Problem& loss : loss_problems(call.instance()))
    report.warnings.push_back(loss.with_severity(Severity::warning));
  if (call.instance().is_stand_in())
    report.warnings.push_back({.code = ProblemCode{"state_missing"},
                               .cause = "there is no state yet",
                               .remedy = the_operation("apply") + " creates it",
                               .severity = Severity::warning});
  try {
    call.executor().refresh_routes();
  } catch (const Error& error) {
    // The renewal stands. The last route dump stays in use, and the next renewal tries again.
    report.warnings.push_back(error.problems().front().with_severity(Severity::warning));
  }
  std::ranges::move(call.executor().notify({}), std::back_inserter(report.warnings));
  return report;
}

Overview overview_for(Call& call) {
  const auto& own = call.principal().cas;
  auto status = own ? std::make_shared<const Status>(
                          read_status_of(call.instance(), *own, &call.principal(), call.executor().own_problems()))
                    : call.executor().status();
  return {call.instance().now(), std::move(status), call.instance().repository().position()};
}

Page<HistoryEntry> history_of(Call& call, const std::optional<CaName>& ca, std::optional<std::size_t> latest,
                              std::optional<std::size_t> limit, const std::string& after) {
  const Snapshot snapshot{call.instance()};
  Page<HistoryEntry> page = read_history(call.instance(), call.principal(), ca, latest, {limit, after});
  // A CA that was removed still has a history, but a mistyped name has none. Pages are only of CAs that exist.
  if (ca && ((page.entries.empty() && after.empty()) || limit)) std::ignore = call.instance().cas().get(*ca);
  return page;
}

Tal tal_for(Call& call, const CaName& ca, bool of_new_key, bool of_old_key) {
  if (of_new_key && of_old_key) reject_input("give either --new or --old");
  const char* other = of_new_key ? "new" : "old";
  return read_tal(call.instance(), ca, of_new_key || of_old_key ? other : "current");
}

ChangeReport acknowledge_losses(Call& call, const std::optional<CaName>& ca, bool all) {
  if (all && ca) reject_input("give either a CA or --all");
  return acknowledge(call.instance(), ca, call.principal(), call.actor(), call.is_dry_run());
}

}  // namespace

void define_instance_operations(Catalog& catalog) {
  const ChangeFlags guards{.allow_withdrawals = "Go ahead though a CA, a child's certificate or many ROAs would go",
                           .allow_invalid_routes = "Go ahead though an announced route would become invalid"};
  const auto prune = flag("prune", "--prune", "Also remove what commands added to declared CAs");
  const auto dumps =
      defaulted(kTexts, "routes", "--routes FILE",
                "Preview announced routes from this dump (RIS, bgp.tools, bgpdump or MRT); may be repeated")
          .not_in_api();

  catalog.add(define({.name = "plan",
                      .summary = "Show what apply would change",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::read,
                      .examples = {"rpki-press plan", "rpki-press -c lab.yaml plan --prune"},
                      .flags = guards},
                     apply_declarations, prune, dumps));

  catalog.add(define({.name = "apply",
                      .summary = "Make the CAs what the configuration says, and publish",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::change,
                      .examples = {"rpki-press apply", "rpki-press -c lab.yaml apply --prune"},
                      .flags = guards},
                     apply_declarations, prune, dumps));

  catalog.add(define({.name = "renew",
                      .summary = "Reissue what is due, call parents and repositories, and purge; for cron",
                      .role = Role::admin,
                      .scope = Scope::instance,
                      .effect = Effect::steps,
                      .examples = {"*/10 * * * *  rpki-press -c /etc/rpki-press/press.yaml renew --quiet"},
                      .remark = "Edits to the declared CAs wait for apply."},
                     renew_all,
                     flag("clock_is_right", "--clock-is-right",
                          "Replace what is dated in the future, and end the daemon's hold; not for cron")));

  catalog.add(define(
      {.name = "status",
       .summary = "Show each CA, and what expires first",
       .role = Role::reader,
       .scope = Scope::instance,
       .effect = Effect::read,
       .examples = {"rpki-press status", "rpki-press status --check"}},
      [](Call& call, const std::optional<CaName>& ca) { return read_status(call.instance(), ca); },
      optional(kName, "ca", "CA", "Only this CA")));

  catalog.add(define({.name = "check",
                      .summary = "Find the problems that status does, at a small part of its cost",
                      .role = Role::reader,
                      .scope = Scope::instance,
                      .effect = Effect::read},
                     [](Call& call) { return check_status(call.instance()); }));

  catalog.add(
      define({.name = "acknowledge",
              .summary = "Accept that a parent has taken resources away, so that health passes again",
              .role = Role::operator_,
              .scope = Scope::ca,
              .effect = Effect::change,
              .routes = {{"POST", "/cas/{ca}/acknowledge", "acknowledge"}, {"POST", "/acknowledge", "acknowledgeAll"}},
              .examples = {"rpki-press acknowledge acme --dry-run", "rpki-press acknowledge"},
              .remark = "What is dormant is published again if its resources return. A later loss is a new problem.",
              .flags = {.dry_run = "Only list what would be accepted"}},
             acknowledge_losses, optional(kName, "ca", "CA", "Only this CA and those below it").not_in_api(),
             flag("all", "--all", "Every CA, as when none is named").not_in_api()));

  catalog.add(define({.name = "overview",
                      .summary = "Show health, counts, expiries and rollovers",
                      .role = Role::reader,
                      .scope = Scope::reachable,
                      .effect = Effect::read,
                      .routes = {{"GET", "/status", "status", "Overview"}}},
                     overview_for));

  catalog.add(define({.name = "history",
                      .summary = "List who changed what, and the RRDP serial that carried it",
                      .role = Role::reader,
                      .scope = Scope::reachable,
                      .effect = Effect::read,
                      .routes = {{"GET", "/history", "history", "HistoryPage"},
                                 {"GET", "/cas/{ca}/history", "caHistory", "HistoryPage"}},
                      .examples = {"rpki-press history acme --limit 20"}},
                     history_of, optional(kName, "ca", "CA", "Only this CA").not_in_api(),
                     optional(kEntryCount, "latest", "--limit N", "Only the latest N entries").not_in_api(),
                     page_limit(), page_after()));

  catalog.add(define(
      {.name = "publications",
       .summary = "List the RRDP serials, newest first",
       .role = Role::reader,
       .scope = Scope::reachable,
       .effect = Effect::read,
       .routes = {{"GET", "/publications", "publications", "PublicationPage"}}},
      [](Call& call, std::optional<std::size_t> limit, const std::string& after) {
        return read_publications(call.instance(), {limit, after});
      },
      page_limit(), page_after()));

  catalog.add(define({.name = "tal",
                      .summary = "Print the trust anchor locator that validators need",
                      .role = Role::reader,
                      .scope = Scope::ca,
                      .effect = Effect::read,
                      .examples = {"rpki-press tal root > root.tal"}},
                     tal_for, the_ca("A trust anchor, or a CA below one"),
                     flag("new", "--new", "That of the key which is staging"),
                     flag("old", "--old", "That of the key which is retiring")));
}

}  // namespace press
