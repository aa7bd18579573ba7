#pragma once

#include "engine/input/json_input.hpp"
#include "engine/state/token_store.hpp"
#include "server/monitor.hpp"

namespace press {

/// One authorised request to the API.
struct ApiCall {
  DaemonContext& context;
  Monitor& monitor;
  Instance& instance;
  const HttpRequest& request;
  Token token;
  /// The one in the path, if the route has one.
  std::optional<CaName> path_ca;
  std::map<std::string, std::string, std::less<>> parameters;

  /// That of a child or a publisher, if the route has one.
  std::string path_name;

  [[nodiscard]] const CaName& ca() const;
  /// Empty if it is absent.
  [[nodiscard]] std::string parameter(std::string_view name) const;
  [[nodiscard]] bool flag(std::string_view name) const;
  /// The size of a page.
  [[nodiscard]] std::size_t limit() const;
  /// Throws an input error unless it is an object with none but these keys.
  [[nodiscard]] Json body(std::initializer_list<std::string_view> keys) const;
};

/// Throws an input error unless `value` is an object with none but these keys.
void require_keys(const Json& value, std::initializer_list<std::string_view> keys, std::string_view what);
/// The elements of a member that is a list; none if it is absent.
[[nodiscard]] const Json& list_member(const Json& object, const char* key);
/// The text of a member that is a string or a number; nothing if it is absent or null.
[[nodiscard]] std::optional<std::string> text_member(const Json& object, const char* key);
/// Nothing if the object has no `resources`.
[[nodiscard]] std::optional<ResourceSet> resources_member(const Json& object);
[[nodiscard]] std::optional<bool> boolean_member(const Json& object, const char* key);

/// What a request asks to have changed.
struct ApiChange {
  CaName ca;
  ChangeBuilder operation;
  /// See ChangeJob.
  std::optional<IntentChanges> roas;
  /// A set-up file, which the answer carries as `response`.
  std::string response;
};

struct ApiRoute {
  std::string_view method;
  /// Below /api/v1. "{ca}" stands for a CA's name, and "{name}" for a peer's.
  std::string_view path;
  Role least_role;
  /// Of a read. All changes take the same ones.
  std::vector<std::string_view> parameters;
  std::variant<Json (*)(const ApiCall&), ApiChange (*)(const ApiCall&)> handler;

  [[nodiscard]] std::vector<std::string> all_parameters() const;
};

[[nodiscard]] std::vector<ApiRoute> overview_routes();
[[nodiscard]] std::vector<ApiRoute> ca_routes();
[[nodiscard]] std::vector<ApiRoute> object_routes();
[[nodiscard]] std::vector<ApiRoute> peer_routes();
/// All of them.
[[nodiscard]] std::vector<ApiRoute> api_routes();

}  // namespace press
