#pragma once

#include <nlohmann/json_fwd.hpp>

#include <functional>
#include <optional>
#include <string>

#include "support/bytes.hpp"

namespace press {

// These describe the arguments of operations. Every front end hands them over as one JSON object, and each
// parameter's type reads its own member of that.

using Json = nlohmann::ordered_json;

/// Reads a file that the user named, up to a limit. Only the command line has one: no other caller can name a path.
using FileReader = std::function<Bytes(const std::string& path, std::uint64_t limit)>;

/// Carries the value that was given for one parameter.
struct Given {
  const Json& value;
  const std::string& name;
  const FileReader& read_file;

  /// On the command line, values are the words that were typed, and a document is named by its path.
  [[nodiscard]] bool is_from_command_line() const { return read_file != nullptr; }
};

enum class Shape : std::uint8_t { flag, one, list };

/// Says how values of one kind are written and read.
template <class T>
struct ValueType {
  /// This throws an input error for a value that is not of the kind.
  T (*read)(const Given&);
  /// This is its JSON Schema, for the API's description.
  std::string_view schema;
  Shape shape = Shape::one;
  /// Unless this is set, null counts as no value at all.
  bool reads_null = false;
};

/// Says what the front ends need to know of a parameter.
struct Parameter {
  /// This is its key in JSON, in a query or in a route's path.
  std::string name;
  /// The usage says how the command line takes the parameter: "CA" in its place, "--name NAME" or "--all". It is empty
  /// if the command line does not take it.
  std::string usage;
  std::string help;
  Shape shape = Shape::one;
  bool is_required = false;
  std::string_view schema;
  bool is_in_api = true;
  /// The API gives this value if a request has none.
  std::optional<std::size_t> api_default;
  /// Unless this is set, the command line takes an empty word for no value at all.
  bool may_be_empty = false;

  [[nodiscard]] bool is_positional() const { return !usage.empty() && !usage.starts_with('-'); }
};

/// Returns the member of `arguments` for a parameter, or null if there is none. Throws if a required one is missing.
[[nodiscard]] const Json* find_argument(const Json& arguments, const Parameter& parameter, bool reads_null,
                                        const FileReader& read_file);

/// Describes a parameter whose argument the operation gets as a T.
template <class T>
struct Typed {
  Parameter parameter;
  std::function<T(const Json& arguments, const FileReader&)> read;

  [[nodiscard]] Typed not_in_api() && {
    parameter.is_in_api = false;
    return std::move(*this);
  }
};

template <class T>
[[nodiscard]] Typed<T> required(const ValueType<T>& type, std::string name, std::string usage, std::string help) {
  const Parameter parameter{std::move(name), std::move(usage), std::move(help), type.shape, true, type.schema};
  return {
      parameter, [&type, parameter](const Json& arguments, const FileReader& read_file) {
        return type.read({*find_argument(arguments, parameter, type.reads_null, read_file), parameter.name, read_file});
      }};
}

template <class T>
[[nodiscard]] Typed<std::optional<T>> optional(const ValueType<T>& type, std::string name, std::string usage,
                                               std::string help) {
  const Parameter parameter{std::move(name), std::move(usage), std::move(help), type.shape, false, type.schema};
  return {parameter, [&type, parameter](const Json& arguments, const FileReader& read_file) -> std::optional<T> {
            const Json* value = find_argument(arguments, parameter, type.reads_null, read_file);
            if (value == nullptr) return std::nullopt;
            return type.read({*value, parameter.name, read_file});
          }};
}

/// Works like optional(), but without an argument the operation gets an empty value.
template <class T>
[[nodiscard]] Typed<T> defaulted(const ValueType<T>& type, std::string name, std::string usage, std::string help) {
  auto [parameter, read_optional] = optional(type, std::move(name), std::move(usage), std::move(help));
  return {std::move(parameter), [read = std::move(read_optional)](const Json& arguments, const FileReader& read_file) {
            return read(arguments, read_file).value_or(T{});
          }};
}

}  // namespace press
