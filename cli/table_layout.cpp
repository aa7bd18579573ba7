#include "cli/table_layout.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {

void TableLayout::fit(const std::vector<std::string>& row) {
  constexpr std::size_t kWidestAlignedCell = 100;
  widths_.resize(std::max(widths_.size(), row.size()));
  for (std::size_t column = 0; column < row.size(); ++column) {
    if (row[column].size() <= kWidestAlignedCell) widths_[column] = std::max(widths_[column], row[column].size());
  }
}

std::string TableLayout::line(const std::vector<std::string>& row) const {
  std::string text;
  for (std::size_t column = 0; column < row.size(); ++column) {
    const bool is_padded = column + 1 < row.size() && column < widths_.size() && widths_[column] > 0;
    text += is_padded ? fmt::format("{:{}}", row[column], widths_[column]) : row[column];
    text += "  ";
  }
  text.erase(text.find_last_not_of(' ') + 1);
  return text + '\n';
}

}  // namespace press
