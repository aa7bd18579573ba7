#include <fmt/core.h>

#include "cli/commands.hpp"
#include "engine/change/route_source.hpp"
#include "engine/json/json_views.hpp"
#include "engine/operations/operations.hpp"
#include "engine/operations/renewal.hpp"
#include "engine/state/state_location.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct ApplyArguments {
  bool prune = false;
  bool allow_withdrawals = false;
  bool allow_invalid_routes = false;
  std::vector<std::string> routes;
};

int init(Session& session) {
  const Path path = session.options.config;
  const std::string name = printable(path.native());
  const ByteView starter = as_bytes(starter_configuration());
  if (!session.files().status(path)) {
    make_directories(session.files(), directory_of(path), Access::everyone);
    replace_file(session.files(), path, starter, Access::everyone);
  } else if (!same_bytes(session.read_input(path, kLargestConfiguration), starter)) {
    refuse(ProblemCode{"file_exists"}, name + " exists, and was left as it is",
           "edit it, or name another file with -c");
  }
  session.print(
      fmt::format("{} is ready. Put your URIs and CAs in it, then run `rpki-press plan` and `rpki-press apply`.\n",
                  name),
      [&] { return fields_json({{"file", path.native()}}); });
  return 0;
}

int apply(Session& session, const ApplyArguments& arguments, bool dry_run) {
  const Configuration configuration = load_configuration(session.files(), session.options.config);
  const ChangeBuilder operation = apply_configuration(configuration, arguments.prune);
  ChangeOptions options = session.previewing_options(configuration.settings, arguments.routes);
  options.allow_invalid_routes = arguments.allow_invalid_routes;
  options.advise_on_all = dry_run;
  options.allow_withdrawals = arguments.allow_withdrawals;
  // A state is created only for a configuration that has proved sound.
  if (dry_run || !StateLocation::of(configuration.settings).exists(session.files())) {
    options.dry_run = true;
    const ChangeReport preview = make_change(session.open(configuration.settings, false), operation, options);
    if (dry_run) return session.finish(preview);
    options.dry_run = false;
  }
  return session.finish(make_change_with_peers(session.open(configuration.settings, true), operation, options));
}

int renew(Session& session, bool quiet) {
  Instance& instance = session.instance();
  if (!StateLocation::of(instance.settings()).exists(session.files()))
    write_diagnostic("warning", "there is no state yet; `rpki-press apply` creates it");
  const ChangeReport report = renew_in_slices(instance, session.change_options());
  try {
    RouteSource{session.files(), session.clock(), instance.settings().routes, instance.settings().state}.refresh();
  } catch (const Error& error) {
    write_diagnostic("warning", error.what());
  }
  return quiet && report.problems.empty() && !session.options.json ? 0 : session.finish(report);
}

}  // namespace

void add_configuration_commands(Command& top, Session& session) {
  top.add("init", "Write a starter configuration")
      .examples({"rpki-press init", "rpki-press -c /etc/rpki-press/press.yaml init"})
      .runs([&] { return init(session); });

  auto& arguments = top.keep<ApplyArguments>();
  const auto add_apply = [&](const std::string& name, const std::string& summary, bool dry_run) {
    top.add(name, summary)
        .flag("--prune", arguments.prune, "Also remove what commands added to declared CAs")
        .flag("--allow-withdrawals", arguments.allow_withdrawals,
              "Go ahead though a CA, or a large part of its ROAs, would go")
        .repeated_option("--routes", "FILE", arguments.routes,
                         "Preview announced routes from this RIS whois dump; may be repeated")
        .flag("--allow-invalid-routes", arguments.allow_invalid_routes,
              "Go ahead though an announced route would become invalid")
        .examples({"rpki-press " + name, "rpki-press -c lab.yaml " + name + " --prune"})
        .runs([&, dry_run] { return apply(session, arguments, dry_run); });
  };
  add_apply("plan", "Show what apply would change", true);
  add_apply("apply", "Make the CAs what the configuration says, and publish", false);

  auto& quiet = top.keep<bool>();
  top.add("renew", "Reissue what is due, call parents and repositories, and purge; for cron")
      .flag("-q,--quiet", quiet, "Print nothing unless something fails")
      .examples({"*/10 * * * *  rpki-press -c /etc/rpki-press/press.yaml renew --quiet"},
                "Edits to the declared CAs wait for apply.")
      .runs([&] { return renew(session, quiet); });
}

}  // namespace press
