#pragma once

#include <string>
#include <vector>

namespace press {

/// A TableLayout aligns the columns of rows, which need not all be in memory at once.
class TableLayout {
 public:
  /// Widens the columns for this row. A very wide cell only shifts the rest of its own row.
  void fit(const std::vector<std::string>& row);
  [[nodiscard]] std::string line(const std::vector<std::string>& row) const;

 private:
  std::vector<std::size_t> widths_;
};

}  // namespace press
