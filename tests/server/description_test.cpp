#include "server/api_call.hpp"
#include "server/assets.hpp"
#include "support/text.hpp"
#include "tests/kit/expectations.hpp"

namespace press::test {
namespace {

TEST(OpenApi, DescribesExactlyTheRoutesWithTheirRolesAndParameters) {
  const Json description = Json::parse(must(find_asset("openapi.json")));
  std::set<std::string> described;
  for (const auto& [path, methods] : description.at("paths").items()) {
    for (const auto& [method, operation] : methods.items()) {
      std::string line = method;
      line.append(" ").append(path).append(" ").append(operation.at("x-least-role").get<std::string>());
      for (const Json& reference : operation.at("parameters")) {
        const Json& parameter = description.at(Json::json_pointer{reference.at("$ref").get<std::string>().substr(1)});
        if (parameter.at("in") == "query") line.append(" ").append(parameter.at("name").get<std::string>());
      }
      described.insert(line);
    }
  }
  std::set<std::string> served;
  for (const ApiRoute& route : api_routes()) {
    served.insert(
        join(std::vector{to_lower(route.method), std::string{route.path}, std::string{name_of(route.least_role)}},
             " ") +
        (route.all_parameters().empty() ? "" : " ") + join(route.all_parameters(), " "));
  }
  EXPECT_EQ(described, served);
}

}  // namespace
}  // namespace press::test
