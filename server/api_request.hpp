#pragma once

#include "engine/catalog/catalog.hpp"
#include "server/http_message.hpp"

namespace press {

// These lay the table of operations out as HTTP: which route a request is for, and where each argument stands in it.

constexpr std::string_view kApiPrefix = "/api/v1";

enum class ArgumentPlace : std::uint8_t { path, query, body };

struct ApiParameter {
  Parameter parameter;
  ArgumentPlace place;
};

/// Returns all the parameters of a route, with those that every change takes.
[[nodiscard]] std::vector<ApiParameter> parameters_of(const Operation& operation, const ApiRoute& route);

struct RouteMatch {
  const Operation* operation;
  const ApiRoute* route;
  /// These are the arguments that stand in the path.
  std::map<std::string, std::string> names;
};

/// Returns the routes of any method that have this path, which lies below kApiPrefix.
[[nodiscard]] std::vector<RouteMatch> match_routes(const Catalog& catalog, std::string_view path);

/// Gathers the arguments from the path, the query and the body. Throws an input error for any that the route does not
/// take there, since a mistyped dry_run must not make the change for real.
[[nodiscard]] Json read_arguments(const RouteMatch& match, const HttpRequest& request);

/// Words remedies for a client of `current`: an operation as its route, and an option as its parameter.
[[nodiscard]] Remedy::Wording api_wording(const Catalog& catalog, const Operation& current);

}  // namespace press
