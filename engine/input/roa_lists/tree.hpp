#pragma once

#include "engine/input/roa_lists/list_builder.hpp"

namespace press::roa_lists {

// This header finds the ROAs in nested maps and lists, so that JSON and YAML follow the same rules.

/// Shows one value of a parsed document, without copying it.
class TreeValue {
 public:
  enum class Kind : std::uint8_t { scalar, list, map };
  /// The members of a list have empty keys.
  using Visitor = std::function<void(std::string_view key, const TreeValue& member)>;

  virtual ~TreeValue() = default;
  [[nodiscard]] virtual Kind kind() const = 0;
  /// Returns the text of a scalar, which is empty for null.
  [[nodiscard]] virtual std::string text() const = 0;
  [[nodiscard]] virtual bool is_null() const = 0;
  /// Returns 0 if lines are not known.
  [[nodiscard]] virtual int line() const = 0;
  /// Returns what follows "#" on the line of a scalar.
  [[nodiscard]] virtual std::optional<std::string> remark() const = 0;
  virtual void for_each(const Visitor& visit) const = 0;
};

using TreeSink = std::function<void(const TreeValue&)>;

/// `documents` gives each document of the file to the sink, and is called several times.
void read_trees(const std::function<void(const TreeSink&)>& documents, ListBuilder& list);

}  // namespace press::roa_lists
