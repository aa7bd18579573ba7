#pragma once

#include <span>

#include "engine/input/yaml_parser.hpp"

namespace press {

// This header reads the maps of a configuration file, and reports each mistake with its place.

/// Reads one map. Every mistake is reported with its place, and reading goes on.
class YamlSection {
 public:
  /// Reports keys that are not in `known`. `node` may be null, which is an empty section.
  YamlSection(const YamlNode* node, std::string name, std::span<const std::string_view> known, std::string file,
              Problems& problems);

  [[nodiscard]] Location where() const { return {file_, line_}; }
  [[nodiscard]] Location where(const YamlNode& node) const { return {file_, node.line}; }
  /// Returns null if the key is absent or has no value.
  [[nodiscard]] const YamlNode* find(std::string_view key) const;
  [[nodiscard]] YamlSection section(std::string_view key, std::span<const std::string_view> known) const;
  /// A single value counts as a list of one.
  [[nodiscard]] std::vector<const YamlNode*> list(std::string_view key) const;

  /// Returns the parsed value, or nothing if the key is absent or `parse` throws an input error for its text.
  template <class Parse>
  [[nodiscard]] auto value(std::string_view key, Parse parse) const {
    std::optional<decltype(parse(std::string_view{}))> result;
    if (const YamlNode* node = find(key)) problems_.attempt(where(*node), [&] { result = parse(text_of(*node, key)); });
    return result;
  }

  /// Throws an input error unless the node is a scalar.
  [[nodiscard]] static std::string_view text_of(const YamlNode& node, std::string_view what);

 private:
  const YamlNode* node_;
  std::string file_;
  int line_;
  Problems& problems_;
};

[[nodiscard]] bool parse_boolean(std::string_view text);

}  // namespace press
