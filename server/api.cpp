#include "server/api.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/json/json_views.hpp"
#include "server/api_call.hpp"
#include "support/text.hpp"

namespace press {
namespace {

using ChangeHandler = ApiChange (*)(const ApiCall&);

/// The segments that stand for {ca} and {name}; empty where the route has none.
struct PathNames {
  std::string_view ca;
  std::string_view name;
};

/// Nothing if the path is another route's.
std::optional<PathNames> match_path(std::string_view pattern, std::string_view path) {
  const auto wanted = split(pattern, '/');
  const auto given = split(path, '/');
  if (wanted.size() != given.size()) return std::nullopt;
  PathNames names;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i].starts_with('{') && !given[i].empty()) {
      (wanted[i] == "{ca}" ? names.ca : names.name) = given[i];
    } else if (wanted[i] != given[i]) {
      return std::nullopt;
    }
  }
  return names;
}

/// A mistyped dry_run must not make the change for real.
void reject_unknown_parameters(const ApiCall& call, const ApiRoute& route) {
  const std::vector<std::string> known = route.all_parameters();
  for (const auto& [name, value] : call.parameters) {
    if (std::ranges::find(known, name) != known.end()) continue;
    reject_input("unknown parameter " + in_quotes(name),
                 known.empty() ? "this route takes none" : "use " + join(known, ", "));
  }
}

/// Says an option of the command line as its parameter, and keeps other tenants' CAs out of what a tenant reads.
Error for_client(const Error& error, const Token& token) {
  std::vector<Problem> problems = error.problems();
  for (Problem& problem : problems) {
    problem.remedy = problem.remedy.worded([](const Remedy::Mention& it) {
      return it.operation.empty() ? "?" + it.option + "=true" : command_line_wording(it);
    });
    if (problem.other_ca && token.cas) problem.cause = problem.other_ca->cause_without_it;
  }
  return {error.kind(), std::move(problems)};
}

HttpResponse outcome_response(const ChangeOutcome& outcome, const Token& token, bool is_temporary,
                              const std::string& setup_file) {
  if (const auto* error = std::get_if<Error>(&outcome)) return error_response(for_client(*error, token), is_temporary);
  const auto& report = std::get<ChangeReport>(outcome);
  if (!report.problems.empty()) return error_response(for_client(Error{report.problem_kind, report.problems}, token));
  if (setup_file.empty()) return content_response("application/json", to_json(report));
  Json document = parse_json(to_json(report));
  document["response"] = setup_file;
  return content_response("application/json", format_json(document));
}

void start_change(const ApiCall& call, const ApiRoute& route, ChangeQueue& changes, const Responder& respond) {
  ApiChange change = std::get<ChangeHandler>(route.handler)(call);
  ChangeOptions options{.actor = {call.token.name, "api"},
                        .dry_run = call.flag("dry_run"),
                        .allow_withdrawals = call.flag("allow_withdrawals"),
                        .allow_invalid_routes = call.flag("allow_invalid_routes"),
                        .routes = [&context = call.context] { return context.route_table(); }};
  const auto done = [respond, setup_file = change.response, token = call.token,
                     &context = call.context](const ChangeOutcome& outcome) {
    respond(outcome_response(outcome, token, context.is_unavailable(), setup_file));
  };
  if (!changes.submit({change.ca, std::move(change.operation), std::move(change.roas), std::move(options),
                       call.flag("wait"), done})) {
    respond(problem_response(503, "too many changes are waiting for their answers; nothing was changed, so try again"));
  }
}

std::optional<HttpResponse> deny_unknown_peer(const ApiCall& call, const ApiRoute& route) {
  if (call.path_name.empty() || route.method == "DELETE") return std::nullopt;
  const CaName name = CaName::parse(call.path_name);
  const bool exists = call.path_ca ? call.instance.cas().delegated_child(*call.path_ca, name).has_value()
                                   : PublisherStore{call.instance.database()}.find(name).has_value();
  if (exists) return std::nullopt;
  return problem_response(404,
                          fmt::format("there is no {} named {}", call.path_ca ? "child" : "publisher", name.str()));
}

/// Nothing if the call may go ahead. Whether another tenant's CA exists is not given away.
std::optional<HttpResponse> deny(const ApiCall& call, const ApiRoute& route) {
  const Token& token = call.token;
  if (token.role < route.least_role)
    return problem_response(403, fmt::format("this needs the role {}", name_of(route.least_role)));
  if (!call.path_ca) return deny_unknown_peer(call, route);
  if (!token.reaches(call.ca()))
    return problem_response(403, fmt::format("{} is not among this token's CAs", call.ca().str()));
  if (route.method != "DELETE" && !call.instance.cas().find(call.ca()))
    return problem_response(404, "there is no CA named " + call.ca().str());
  return deny_unknown_peer(call, route);
}

}  // namespace

std::optional<Token> Api::authenticate(const HttpRequest& request) {
  const auto words = split_words(request.header("authorization"));
  if (words.size() != 2 || to_lower(words[0]) != "bearer") return std::nullopt;
  return TokenStore{context_.borrow()->database()}.authenticate(words[1]);
}

void Api::handle(const HttpRequest& request, const Responder& respond) {
  auto token = authenticate(request);
  if (!token) {
    HttpResponse response =
        problem_response(401, "send a token from `rpki-press token create` as `Authorization: Bearer ...`");
    response.headers.emplace("WWW-Authenticate", "Bearer");
    respond(std::move(response));
    return;
  }
  std::vector<std::string> methods;
  for (const ApiRoute& route : api_routes()) {
    const auto names = match_path(route.path, std::string_view{request.path}.substr(kApiPrefix.size()));
    if (names) methods.emplace_back(route.method);
    if (!names || route.method != request.method) continue;

    const auto instance = context_.borrow();
    const ApiCall call{context_,
                       monitor_,
                       *instance,
                       request,
                       *token,
                       names->ca.empty() ? std::nullopt : std::optional{CaName::parse(names->ca)},
                       parse_query(request.query),
                       std::string{names->name}};
    if (auto denial = deny(call, route)) {
      respond(std::move(*denial));
      return;
    }
    reject_unknown_parameters(call, route);
    if (std::holds_alternative<ChangeHandler>(route.handler)) {
      start_change(call, route, changes_, respond);
    } else {
      const Transaction snapshot{instance->database(), Transaction::Mode::read};
      respond(content_response("application/json", format_json(std::get<0>(route.handler)(call))));
    }
    return;
  }
  HttpResponse response = methods.empty()
                              ? problem_response(404, "there is no such route; /api/v1/openapi.json lists them")
                              : problem_response(405, "use " + join(methods, " or "));
  if (!methods.empty()) response.headers.emplace("Allow", join(methods, ", "));
  respond(std::move(response));
}

}  // namespace press
