#pragma once

#include "engine/input/resource_list.hpp"

namespace press {

/// Reads a plain list of resources, line by line, or a table whose header names all its columns. Every word must be a
/// resource, a comment or in a column of remarks, so that `except` or `returned` is never passed over.
class PlainResourceReader {
 public:
  void read(std::string_view line, int number);
  /// Throws an input error for a list without resources, unless it says `none`.
  [[nodiscard]] ResourceSet finish() const;

 private:
  enum class Column : std::uint8_t { resources, as_numbers, remarks };

  [[nodiscard]] bool read_header(std::string_view line);
  void read_row(std::string_view line);
  void read_items(std::string_view text, bool has_as_numbers);

  std::vector<Column> columns_;
  char delimiter_ = ',';
  /// This is the fault of the first line that could not be read. It is a title if a header follows.
  std::optional<Error> before_header_;
  int titles_ = 0;
  ResourceRanges ranges_;
  std::size_t entries_ = 0;
  bool says_none_ = false;
};

}  // namespace press
