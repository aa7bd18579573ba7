#include "server/api_request.hpp"

#include <fmt/core.h>

#include "engine/catalog/invocation.hpp"
#include "engine/input/json_input.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::optional<std::map<std::string, std::string>> match_path(std::string_view pattern, std::string_view path) {
  const auto wanted = split(pattern, '/');
  const auto given = split(path, '/');
  if (wanted.size() != given.size()) return std::nullopt;
  std::map<std::string, std::string> names;
  for (std::size_t i = 0; i < wanted.size(); ++i) {
    if (wanted[i].starts_with('{') && !given[i].empty()) {
      names.emplace(wanted[i].substr(1, wanted[i].size() - 2), given[i]);
    } else if (wanted[i] != given[i]) {
      return std::nullopt;
    }
  }
  return names;
}

bool parse_query_flag(const std::string& name, const std::string& text) {
  const std::string value = to_lower(text);
  if (value == "false" || value == "0") return false;
  if (value.empty() || value == "true" || value == "1") return true;
  reject_input(fmt::format("{} is {}", name, in_quotes(value)), "use true or false");
}

std::vector<std::string> names_at(const std::vector<ApiParameter>& parameters, ArgumentPlace place) {
  std::vector<std::string> names;
  for (const ApiParameter& it : parameters) {
    if (it.place == place) names.push_back(it.parameter.name);
  }
  return names;
}

void read_query(std::string_view query, const std::vector<ApiParameter>& parameters, Json& arguments) {
  for (const auto& given : parse_query(query)) {
    const auto known = std::ranges::find_if(parameters, [&](const ApiParameter& it) {
      return it.place == ArgumentPlace::query && it.parameter.name == given.first;
    });
    if (known == parameters.end()) {
      const auto names = names_at(parameters, ArgumentPlace::query);
      reject_input("unknown parameter " + in_quotes(given.first),
                   names.empty() ? "this route takes none" : "use " + join(names, ", "));
    }
    const auto& [name, text] = given;
    arguments[name] = known->parameter.shape == Shape::flag ? Json(parse_query_flag(name, text)) : Json(text);
  }
}

/// A key such as "dry_run" must not pass for having been obeyed by a route that reads no body.
void refuse_any_key(std::string_view body) {
  const Json value = trim(body).empty() ? Json{} : parse_json(body);
  if (value.empty()) return;
  reject_input(value.is_object() ? fmt::format("unknown key {} in the body", in_quotes(value.begin().key()))
                                 : "the body is not a JSON object",
               "this route takes no body, and its options go in the query");
}

}  // namespace

std::vector<ApiParameter> parameters_of(const Operation& operation, const ApiRoute& route) {
  const bool has_body = route.method != "GET" && route.method != "DELETE";
  std::vector<ApiParameter> parameters;
  for (const Parameter& parameter : operation.parameters) {
    if (route.path.find('{' + parameter.name + '}') != std::string::npos) {
      parameters.push_back({parameter, ArgumentPlace::path});
    } else if (parameter.is_in_api) {
      parameters.push_back({parameter, has_body ? ArgumentPlace::body : ArgumentPlace::query});
    }
  }
  const auto add_flag = [&](const char* name, const char* help) {
    if (std::string_view{name} == "wait" || takes_change_flag(operation, name))
      parameters.push_back({flag(name, {}, help).parameter, ArgumentPlace::query});
  };
  if (operation.effect == Effect::read) return parameters;
  add_flag("dry_run", "Only say what would change, and write nothing");
  add_flag("wait", "Answer once the change is public");
  add_flag("allow_withdrawals", "Confirm that a CA with objects or children, a child's certificate or many ROAs go");
  add_flag("allow_invalid_routes", "Confirm that an announced route becomes invalid");
  return parameters;
}

std::vector<RouteMatch> match_routes(const Catalog& catalog, std::string_view path) {
  std::vector<RouteMatch> matches;
  for (const Operation& operation : catalog.operations()) {
    for (const ApiRoute& route : operation.routes) {
      if (auto names = match_path(route.path, path)) matches.push_back({&operation, &route, std::move(*names)});
    }
  }
  return matches;
}

Json read_arguments(const RouteMatch& match, const HttpRequest& request) {
  const std::vector<ApiParameter> parameters = parameters_of(*match.operation, *match.route);
  Json arguments = Json::object();
  for (const auto& [name, value] : match.names) arguments[name] = value;
  for (const auto& [parameter, place] : parameters) {
    if (parameter.api_default) arguments[parameter.name] = *parameter.api_default;
  }
  read_query(request.query, parameters, arguments);

  const std::vector<std::string> keys = names_at(parameters, ArgumentPlace::body);
  if (keys.empty()) {
    refuse_any_key(request.body);
    return arguments;
  }
  if (request.body.empty()) reject_input("the request has no body", "send a JSON object");
  // A value takes up to fifty times its text in memory. The largest body of ROAs has fewer than this.
  constexpr std::size_t kMostValues = 1'500'000;
  Json body = parse_json(request.body, kMostValues);
  require_keys(body, keys, "the body");
  // An ordered object that grows copies all that it holds.
  auto& members = arguments.get_ref<Json::object_t&>();
  members.reserve(members.size() + body.size());
  for (auto& [key, value] : body.get_ref<Json::object_t&>()) members.emplace(key, std::move(value));
  return arguments;
}

Remedy::Wording api_wording(const Catalog& catalog, const Operation& current) {
  return [&catalog, &current](const Remedy::Mention& mention) {
    if (const Operation* named = catalog.find(mention.operation); named != nullptr && !named->routes.empty())
      return fmt::format("`{} {}{}`", named->routes.front().method, kApiPrefix, named->routes.front().path);
    for (const auto& [parameter, place] : parameters_of(current, current.routes.front())) {
      if (parameter.name != mention.option) continue;
      return fmt::format(fmt::runtime(place == ArgumentPlace::query ? "?{}=true" : R"("{}": true)"), parameter.name);
    }
    return command_line_wording(mention);
  };
}

}  // namespace press
