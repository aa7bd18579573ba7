#include "server/openapi.hpp"

#include "engine/json/json_output.hpp"
#include "server/api_request.hpp"
#include "server/assets.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Json content_of(const char* media_type, Json schema) { return {{media_type, {{"schema", std::move(schema)}}}}; }

Json schema_named(const std::string& name) { return {{"$ref", "#/components/schemas/" + name}}; }

Json describe_route(const Operation& operation, const ApiRoute& route) {
  Json description{{"operationId", route.id},
                   {"summary", operation.summary},
                   {"x-operation", operation.name},
                   {"x-least-role", name_of(operation.role)},
                   {"parameters", Json::array()}};
  Json body{{"type", "object"}, {"additionalProperties", false}};
  for (const auto& [parameter, place] : parameters_of(operation, route)) {
    Json schema = Json::parse(parameter.schema);
    if (parameter.api_default) schema["default"] = *parameter.api_default;
    if (place == ArgumentPlace::body) {
      schema["description"] = parameter.help;
      body["properties"][parameter.name] = std::move(schema);
      if (parameter.is_required) body["required"].push_back(parameter.name);
      continue;
    }
    description["parameters"].push_back({{"name", parameter.name},
                                         {"in", place == ArgumentPlace::path ? "path" : "query"},
                                         {"description", parameter.help},
                                         {"required", place == ArgumentPlace::path || parameter.is_required},
                                         {"schema", std::move(schema)}});
  }
  if (body.contains("properties"))
    description["requestBody"] = {{"required", true}, {"content", content_of("application/json", std::move(body))}};
  description["responses"] = {
      {"200", {{"description", "Done."}, {"content", content_of("application/json", schema_named(route.result))}}},
      {"default",
       {{"description", "An RFC 9457 problem document."},
        {"content", content_of("application/problem+json", schema_named("Problem"))}}}};
  return description;
}

}  // namespace

std::string describe_api(const Catalog& catalog) {
  Json document = Json::parse(R"({
    "openapi": "3.1.0",
    "info": {"title": "rpki-press", "version": "1", "license": {"name": "BSD-3-Clause", "identifier": "BSD-3-Clause"}},
    "security": [{"token": []}],
    "paths": {},
    "components": {"securitySchemes": {"token": {"type": "http", "scheme": "bearer"}}}
  })");
  document["servers"] = Json::array({{{"url", kApiPrefix}}});
  document["components"]["schemas"] = Json::parse(find_asset("schemas.json").value_or("{}"));
  for (const Operation& operation : catalog.operations()) {
    for (const ApiRoute& route : operation.routes)
      document["paths"][route.path][to_lower(route.method)] = describe_route(operation, route);
  }
  return format_json(document);
}

}  // namespace press
