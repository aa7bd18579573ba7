#pragma once

#include <memory>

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
    /// The value is written elsewhere, and an alias stands here.
    bool is_alias = false;
  };

  Kind kind = Kind::null;
  int line = 0;
  std::string text;
  /// The entries of a sequence have no keys.
  std::vector<Entry> entries;
  /// A node is a template if an alias refers to it, or to a node inside it.
  bool is_template = false;
};

/// Returns null if the file cannot be parsed, or if a part of it would be lost: to an unclosed quote, a tag, or a value
/// that runs on over other entries. Repeated keys are reported too, but parsing goes on. The caller limits the size.
[[nodiscard]] std::shared_ptr<const YamlNode> parse_yaml(ByteView bytes, const std::string& file, Problems& problems);

}  // namespace press
