#pragma once

#include <optional>
#include <string_view>

namespace press {

/// Checks the text of a YAML file for the mistakes that yaml-cpp passes over, and by which it loses a part of the file.
/// Each check throws an input error with the line. Positions are those of yaml-cpp's marks, in bytes.
class YamlSource {
 public:
  /// Checks what needs no parser. `text` must outlive this object.
  explicit YamlSource(std::string_view text);

  /// Refuses a tag on the node at `position`.
  void check_node(std::size_t position) const;
  /// Refuses an unclosed quote, and a scalar that takes in lines that were meant as entries. `key_column` is given for
  /// a value in a block map.
  void check_scalar(std::size_t position, std::string_view value, std::optional<std::size_t> key_column) const;
  [[nodiscard]] bool has_colon(std::size_t start, std::size_t end) const { return text_.find(':', start) < end; }

 private:
  [[nodiscard]] int line_at(std::size_t position) const;
  [[nodiscard]] std::size_t after_anchor(std::size_t position) const;
  [[nodiscard]] std::string_view line_from(std::size_t position) const;
  void check_quoted(std::size_t start, std::optional<std::size_t> key_column) const;
  void check_plain(std::size_t start, std::string_view value) const;
  void check_directives() const;

  std::string_view text_;
};

}  // namespace press
