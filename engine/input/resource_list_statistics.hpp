#pragma once

#include "engine/input/resource_list.hpp"

namespace press {

/// Reads the RIR statistics exchange format, line by line. Its extended form names the holder of each record.
class StatisticsReader {
 public:
  /// Returns whether a file whose first line, after comments, is this one has that format.
  [[nodiscard]] static bool resembles(std::string_view line);

  void read(std::string_view line, int number);
  /// Throws an input error if there are fewer records than the header or a summary line says.
  [[nodiscard]] Holdings finish();

 private:
  using Fields = std::vector<std::string_view>;

  struct Count {
    std::uint64_t promised = 0;
    std::uint64_t found = 0;
  };

  void check_counts() const;

  Holdings holdings_;
  /// These count the records since the last header: all of them, and those of each ResourceKind.
  Count all_;
  std::array<Count, 3> of_kind_;
  std::size_t records_ = 0;
};

}  // namespace press
