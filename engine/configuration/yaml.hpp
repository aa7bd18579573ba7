#pragma once

#include <memory>
#include <span>

#include "support/bytes.hpp"
#include "support/error.hpp"

namespace press {

// This header parses YAML and keeps line numbers, so that each mistake can be reported with its place.

/// A node is a YAML value with its aliases and merge keys resolved. Scalars stay text, so `1.10` is never a number.
struct YamlNode {
  enum class Kind : std::uint8_t { null, scalar, sequence, map };

  struct Entry {
    std::string key;
    int line;
    std::shared_ptr<const YamlNode> value;
  };

  Kind kind = Kind::null;
  int line = 0;
  std::string text;
  /// The entries of a sequence have no keys.
  std::vector<Entry> entries;
  /// A node is a template if an alias refers to it, or to a node inside it.
  bool is_template = false;
};

/// Returns null if the file cannot be parsed. Repeated keys are reported too, but parsing goes on.
[[nodiscard]] std::shared_ptr<const YamlNode> parse_yaml(ByteView bytes, const std::string& file, Problems& problems);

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
