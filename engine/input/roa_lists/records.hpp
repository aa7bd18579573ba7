#pragma once

#include "engine/input/roa_lists/list_builder.hpp"
#include "support/csv.hpp"

namespace press::roa_lists {

// This header reads ROAs from rows of values. Tables, workbooks, JSON, YAML and RPSL all come down to such rows, so
// that one set of rules decides what a column means.

using RowSink = std::function<void(const CsvRecord&)>;

struct Records {
  enum class Kind : std::uint8_t { named_columns, bare_columns, keys };

  Kind kind;
  /// A table without a header has no names.
  std::vector<std::string> names;
  /// Mistakes about whole columns are reported on this line.
  int line = 0;
  /// Gives each row to the sink. It is called several times, so that no row need be kept.
  std::function<void(const RowSink&)> rows;
  /// rpki.net's lists have blanks or tabs between their cells.
  bool is_blank_separated = false;
  /// The line above a table without a header may still say that its numbers are something other than AS numbers.
  bool may_have_headings = false;
};

/// Returns whether the records are the CSV that `roa list` writes.
[[nodiscard]] bool is_own_table(const Records& records);
void read_records(const Records& records, ListBuilder& list);

/// Numbers the keys of a document as columns, in the order in which they first appear.
class KeyColumns {
 public:
  /// Puts a value into its key's cell, unless it is empty. Throws an input error past the limit on different keys.
  void put(CsvRecord& row, std::string_view key, std::string_view value);
  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

 private:
  std::map<std::string, std::size_t, std::less<>> numbers_;
  std::vector<std::string> names_;
};

}  // namespace press::roa_lists
