#pragma once

#include <tuple>

#include "engine/catalog/call.hpp"
#include "engine/catalog/results.hpp"
#include "engine/catalog/value_types.hpp"

namespace press {

// This header defines an operation, which is one row of the table that all front ends share.

/// Says which CAs an operation touches, and so which principals may ask for it.
enum class Scope : std::uint8_t {
  /// The operation concerns the CA in its argument "ca", which the principal must reach. Without one, it concerns all.
  ca,
  /// The operation concerns the whole instance, so a principal that is confined to some CAs cannot ask for it.
  instance,
  /// The operation's result has only what the principal reaches, or nothing of any CA.
  reachable,
};

enum class Effect : std::uint8_t {
  /// The operation cannot write.
  read,
  /// The operation makes one change, which a dry run can preview.
  change,
  /// The operation takes several steps, and may call peers between them. It has a dry run only if its flags say so.
  steps,
};

/// Says where the API offers an operation.
struct ApiRoute {
  std::string method;
  /// The path lies below /api/v1. A parameter's name in braces stands for its argument.
  std::string path;
  /// This is the route's operationId in the OpenAPI description.
  std::string id;
  /// This names the schema of the result, in server/page/schemas.json.
  std::string result = "Report";
};

constexpr const char* kDryRunHelp = "Only show what would change, and what routers would lose";

/// Any change takes these options. A command offers those that its operation lists, each with this help. Since every
/// change is guarded, the command of each also offers to allow withdrawals.
struct ChangeFlags {
  std::string dry_run;
  std::string allow_withdrawals;
  std::string allow_invalid_routes;
};

/// Describes an operation, apart from its parameters and what it does.
struct OperationInfo {
  /// These are the words of its command, like "parent add".
  std::string name;
  std::string summary;
  /// This is the least role that may ask for it.
  Role role;
  Scope scope;
  Effect effect;
  std::vector<ApiRoute> routes;
  /// An operation is a command if it has an example.
  std::vector<std::string> examples;
  /// The command's help has this after the examples.
  std::string remark;
  ChangeFlags flags;
};

/// Describes a change that only adds and removes ROAs of one CA. The daemon lets several of these share a manifest.
struct RoaChanges {
  CaName ca;
  IntentChanges changes;
};

/// A bound operation is an operation with its arguments read.
struct BoundOperation {
  std::function<Result(Call&)> run;
  std::optional<RoaChanges> roa_changes;
};

/// An operation is one row of the table of operations.
struct Operation : OperationInfo {
  std::vector<Parameter> parameters;
  /// This reads the arguments, and throws an input error if any is at fault.
  std::function<BoundOperation(const Json& arguments, const FileReader&)> bind;
};

/// Describes the help of a command that only has others below it.
struct CommandGroup {
  std::string name;
  std::string summary;
  std::vector<std::string> examples;
  std::string remark;
};

[[nodiscard]] BoundOperation bind_change(ChangeBuilder build);
[[nodiscard]] BoundOperation bind_change(RoaChanges roas);

/// Makes a row of the table. `function` gets one argument for each parameter, of that parameter's type. Either it takes
/// a Call before them and returns a Result, or it takes only them and returns the one change that is to be made.
template <class Function, class... Types>
[[nodiscard]] Operation define(OperationInfo info, Function function, Typed<Types>... parameters) {
  return {std::move(info),
          {parameters.parameter...},
          [function, parameters...]([[maybe_unused]] const Json& arguments,
                                    [[maybe_unused]] const FileReader& read_file) -> BoundOperation {
            std::tuple<Types...> values{parameters.read(arguments, read_file)...};
            if constexpr (std::is_invocable_v<Function, Call&, Types...>) {
              return {[function, values = std::move(values)](Call& call) -> Result {
                return std::apply([&](const Types&... value) { return function(call, value...); }, values);
              }};
            } else {
              return bind_change(std::apply(function, std::move(values)));
            }
          }};
}

}  // namespace press
