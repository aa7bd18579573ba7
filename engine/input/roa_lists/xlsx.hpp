#pragma once

#include <vector>

#include "engine/input/roa_lists/zip_archive.hpp"

namespace press::roa_lists {

/// Reads the cells of an Office Open XML workbook (ECMA-376 part 1, section 18). Its functions throw input errors.
class Xlsx {
 public:
  struct Sheet {
    std::string name;
    std::string path;
    bool is_hidden = false;
  };

  struct Cells {
    /// Each row is on the line of its number. A merged cell's value is repeated in each of its rows.
    std::string csv;
    bool has_prefixes = false;
    /// This is the first row in which a prefix is hidden, or in which anything beside one is struck through.
    int hidden_row = 0;
    int struck_row = 0;
  };

  /// Holds what the cells of all sheets refer to.
  struct Shared {
    /// The strings are joined, so that an empty one costs no more than its end.
    std::string strings;
    std::vector<std::uint32_t> string_ends;
    std::vector<bool> struck_strings;
    std::vector<bool> struck_styles;
    /// Counts the bytes of all sheets as CSV.
    std::size_t written = 0;
  };

  explicit Xlsx(ByteView bytes);

  [[nodiscard]] const std::vector<Sheet>& sheets() const { return sheets_; }
  [[nodiscard]] Cells read(const Sheet& sheet);

 private:
  ZipArchive archive_;
  std::vector<Sheet> sheets_;
  Shared shared_;
};

}  // namespace press::roa_lists
