#include "server/api.hpp"

#include "engine/catalog/invocation.hpp"
#include "engine/json/result_json.hpp"
#include "engine/state/token_store.hpp"
#include "server/daemon_executor.hpp"
#include "server/problem_documents.hpp"
#include "support/text.hpp"

namespace press {
namespace {

constexpr BodyLimits kApiBodyLimits{.ordinary = 65'536, .capacity = 5 * kLargestApiBody};

std::optional<CaName> name_in_path(const RouteMatch& match, const std::string& parameter) {
  const auto found = match.names.find(parameter);
  return found == match.names.end() ? std::nullopt : std::optional{CaName::parse(found->second)};
}

/// Returns whether the problem is that the CA or peer in the request's path does not exist.
bool is_about_the_path(const Problem& problem, const RouteMatch& match) {
  const auto names = [&](const char* parameter, const std::string& name) {
    return match.names.contains(parameter) && match.names.at(parameter) == name;
  };
  return (problem.code == ProblemCode{"no_such_ca"} && names("ca", problem.about.ca)) ||
         (problem.code == ProblemCode{"no_such_peer"} && names("name", problem.about.peer));
}

/// A new CA waits with its parent's changes, since it changes the parent's manifest.
CaName queue_for(const Json& arguments) {
  for (const char* key : {"ca", "parent", "name"}) {
    if (!arguments.contains(key)) continue;
    const Json& name = arguments.at(key);
    if (name.is_string() && !name.get<std::string>().empty() && name != "remote")
      return CaName::parse(name.get<std::string>());
  }
  return publishers_name();
}

}  // namespace

std::optional<Principal> Api::authenticate(const HttpRequest& request) {
  const auto words = split_words(request.header("authorization"));
  if (words.size() != 2 || to_lower(words[0]) != "bearer") return std::nullopt;
  return context_.pooled_connection()->tokens().authenticate(words[1]);
}

HttpResponse Api::response_to(const RouteMatch& match, const Error& error) const {
  const Problem& first = error.problems().front();
  unsigned status = status_for(error.kind());
  if (first.code == ProblemCode{"forbidden"}) status = 403;
  if (match.route->method != "DELETE" && is_about_the_path(first, match)) status = 404;
  if (error.kind() == ErrorKind::failed && context_.is_unavailable()) status = 503;
  return error_response(error, status, api_wording(catalog_, *match.operation));
}

HttpResponse Api::response_to(const RouteMatch& match, Result result) const {
  const Remedy::Wording wording = api_wording(catalog_, *match.operation);
  if (const ChangeReport* report = report_in(result); report != nullptr && !report->problems.empty())
    return error_response({report->problem_kind, report->problems}, status_for(report->problem_kind), wording);
  return content_response("application/json", format_json(result_to_json(result, wording)));
}

void Api::start(const RouteMatch& match, const Principal& principal, const HttpRequest& request,
                const Responder& respond) {
  Json arguments = read_arguments(match, request);
  const bool wait = arguments.value("wait", false);
  arguments.erase("wait");
  const auto invocation = std::make_shared<const Invocation>(*match.operation, principal, "api", arguments);
  const auto run = [this, invocation] {
    DaemonExecutor executor{context_, monitor_, changes_};
    return invocation->run(executor);
  };
  if (match.operation->effect == Effect::read) {
    respond(response_to(match, run()));
    return;
  }

  ChangeJob job{.ca = queue_for(arguments), .run = run, .options = invocation->options(), .wait = wait};
  if (const auto& roas = invocation->roa_changes(); roas && !invocation->is_dry_run()) job.roas = roas->changes;
  job.done = [this, match, respond](ChangeOutcome outcome) {
    const auto* error = std::get_if<Error>(&outcome);
    respond(error != nullptr ? response_to(match, *error) : response_to(match, std::get<Result>(std::move(outcome))));
  };
  if (!changes_.submit(std::move(job)))
    respond(with_retry_after(
        problem_response(503, "too many changes are waiting for their answers; nothing was changed, so try again")));
}

std::variant<Api::Permit, HttpResponse> Api::permit(const HttpRequest& request) {
  auto principal = authenticate(request);
  if (!principal) {
    HttpResponse response =
        problem_response(401, "send a token from `rpki-press token create` as `Authorization: Bearer ...`");
    response.headers.emplace("WWW-Authenticate", "Bearer");
    return response;
  }

  std::vector<std::string> methods;
  for (const RouteMatch& match : match_routes(catalog_, std::string_view{request.path}.substr(kApiPrefix.size()))) {
    methods.push_back(match.route->method);
    if (match.route->method != request.method) continue;
    try {
      // Someone who may not ask at all gets no verdict on the rest of the request, and costs us no reading of it.
      authorise(*match.operation, *principal, name_in_path(match, "ca"));
    } catch (const Error& error) {
      return response_to(match, error);
    }
    return Permit{std::move(*principal), match};
  }

  HttpResponse response = methods.empty()
                              ? problem_response(404, "there is no such route; /api/v1/openapi.json lists them")
                              : problem_response(405, "use " + join(methods, " or "));
  if (!methods.empty()) response.headers.emplace("Allow", join(methods, ", "));
  return response;
}

Verdict Api::admit(const HttpRequest& header) {
  auto judged = permit(header);
  if (auto* refusal = std::get_if<HttpResponse>(&judged)) return std::move(*refusal);
  return Admission{header.method == "GET" ? kApiBodyLimits.ordinary : kLargestApiBody,
                   reservations_.open(std::get<Permit>(judged).principal.name, kApiBodyLimits),
                   with_retry_after(problem_response(
                       503, "too many large bodies are on their way; nothing was changed, so try again"))};
}

void Api::handle(const HttpRequest& request, const Responder& respond) {
  // The token is checked again, since it may have been revoked while the body was on its way.
  auto judged = permit(request);
  if (auto* refusal = std::get_if<HttpResponse>(&judged)) {
    respond(std::move(*refusal));
    return;
  }
  const auto& [principal, match] = std::get<Permit>(judged);
  try {
    start(match, principal, request, respond);
  } catch (const Error& error) {
    // The router logs a failure, and keeps its reason from the client.
    if (error.kind() == ErrorKind::failed) throw;
    respond(response_to(match, error));
  }
}

}  // namespace press
