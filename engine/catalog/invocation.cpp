#include "engine/catalog/invocation.hpp"

#include <fmt/core.h>

#include "engine/health/failed_work.hpp"
#include "engine/input/json_input.hpp"
#include "support/files.hpp"

namespace press {
namespace {

std::vector<std::string> argument_names(const Operation& operation) {
  std::vector<std::string> names;
  names.reserve(operation.parameters.size());
  for (const Parameter& parameter : operation.parameters) names.push_back(parameter.name);
  for (const char* name : {"dry_run", "allow_withdrawals", "allow_invalid_routes"}) {
    if (takes_change_flag(operation, name)) names.emplace_back(name);
  }
  return names;
}

/// The guard on announced routes applies where the caller has a way to ask for its preview, or to overrule it.
bool previews_routes(const Operation& operation) {
  return !operation.routes.empty() || !operation.flags.dry_run.empty() || !operation.flags.allow_invalid_routes.empty();
}

Call::Mode mode_of(const Operation& operation, bool is_dry_run) {
  if (operation.effect != Effect::read) return is_dry_run ? Call::Mode::dry_run : Call::Mode::write;
  // A read that takes a guard's option previews a change, as plan does.
  return operation.flags.allow_withdrawals.empty() ? Call::Mode::read : Call::Mode::dry_run;
}

}  // namespace

bool takes_change_flag(const Operation& operation, std::string_view name) {
  return operation.effect == Effect::change || (name == "dry_run" && !operation.flags.dry_run.empty()) ||
         (name == "allow_withdrawals" && !operation.flags.allow_withdrawals.empty()) ||
         (name == "allow_invalid_routes" && !operation.flags.allow_invalid_routes.empty());
}

void authorise(const Operation& operation, const Principal& principal, const std::optional<CaName>& ca) {
  constexpr ProblemCode kForbidden{"forbidden"};
  if (principal.role < operation.role)
    refuse(kForbidden, fmt::format("this needs the role {}", name_of(operation.role)));
  if (ca && !principal.reaches(*ca)) refuse(kForbidden, ca->str() + " is not among this token's CAs");
  const bool concerns_all = operation.scope == Scope::instance || (operation.scope == Scope::ca && !ca);
  if (concerns_all && principal.cas) refuse(kForbidden, "this needs a token that is not confined to some CAs");
}

Invocation::Invocation(const Operation& operation, Principal principal, std::string via, const Json& arguments,
                       const FileReader& read_file)
    : operation_(&operation), principal_(std::move(principal)), options_{.actor = {principal_.name, std::move(via)}} {
  require_keys(arguments, argument_names(operation), "the arguments");
  authorise(operation, principal_, optional(kName, "ca", "CA", {}).read(arguments, read_file));
  const auto is_set = [&](const char* name) { return flag(name, {}, {}).read(arguments, read_file); };
  is_dry_run_ = is_set("dry_run");
  options_.allow_withdrawals = is_set("allow_withdrawals");
  options_.allow_invalid_routes = is_set("allow_invalid_routes");
  bound_ = operation.bind(arguments, read_file);
}

std::vector<Problem> Invocation::visible(std::vector<Problem> problems) const {
  for (Problem& problem : problems) problem = principal_.view_of(std::move(problem));
  return problems;
}

Result Invocation::run(Executor& executor) const {
  ChangeOptions options = options_;
  if (previews_routes(*operation_)) options.routes = [&executor] { return executor.routes(); };
  Call call{executor, principal_, std::move(options), mode_of(*operation_, is_dry_run_)};
  try {
    Result result = bound_.run(call);
    if (ChangeReport* report = report_in(result)) {
      if (!report->problems.empty() && !call.is_dry_run()) note_failed_change(call.instance(), *report);
      for (auto* problems : {&report->problems, &report->objections, &report->warnings})
        *problems = visible(std::move(*problems));
    }
    return result;
  } catch (const Error& error) {
    throw Error{error.kind(), visible(error.problems())};
  }
}

}  // namespace press
