#pragma once

#include <span>
#include <string>
#include <variant>
#include <vector>

#include "support/bytes.hpp"
#include "support/store.hpp"

namespace press {

// This header keeps a second copy of rows, so that a row which goes missing or changes without its store's doing is
// noticed, and can be put back.

using Field = std::variant<std::monostate, std::int64_t, std::string, Bytes>;
using Fields = std::vector<Field>;

/// Says how the last column of a copied table is treated. It is always copied and put back.
enum class LastColumn : std::uint8_t {
  compared,
  /// The column is large, so matches() does not read it.
  large,
  /// Operators may edit the column by hand.
  editable,
};

/// Describes a table whose rows have copies. Its store must call record() after each write to these columns.
struct CopiedTable {
  std::string_view name;
  /// The columns are separated by a comma and a space. The first is text, and names the row's owner.
  std::string_view columns;
  /// This many columns, from the first on, identify a row. With none, the table has one such row, and no owner.
  std::size_t key_columns = 1;
  /// Only the rows that meet this SQL condition have copies.
  std::string_view condition = "1 = 1";
  LastColumn last = LastColumn::compared;
};

/// A scope selects rows of one table: those whose key starts with `key`, or without one, those of a range of owners.
struct RowScope {
  /// This sorts after every owner.
  static constexpr std::string_view kEnd = "\xf4\x8f\xbf\xbf";

  const CopiedTable* table = nullptr;
  Fields key;
  std::string from;
  std::string until{kEnd};

  /// Selects the rows whose owners start with `prefix`.
  [[nodiscard]] static RowScope below(const CopiedTable& table, const std::string& prefix) {
    return {&table, {}, prefix, prefix + std::string{kEnd}};
  }
};

struct RowDifferences {
  /// These rows are missing or altered. Each is given as its copy has it.
  std::vector<Fields> lost;
  /// These rows have no copy that equals them.
  std::vector<Fields> uncopied;
  /// This many copies fail their checksum, and so say nothing.
  std::size_t damaged_copies = 0;

  [[nodiscard]] bool empty() const { return lost.empty() && uncopied.empty() && damaged_copies == 0; }
};

/// A slice is a bounded part of all copied rows.
struct RowSlice {
  std::vector<RowScope> scopes;
  /// The next slice starts at this table and owner. Both are empty after the last.
  std::pair<std::string, std::string> next;
};

/// Stores the copies, each with a checksum that tells which of a row and its copy is the damaged one. A caller that
/// compares must be in a transaction, and one that writes in the transaction that writes the rows.
class RowCopies final : public Store {
 public:
  using Store::Store;

  /// Makes the copies equal to the rows as they are now.
  void record(const RowScope& scope);
  /// These do the same for one row, without reading it.
  void put(const CopiedTable& table, const Fields& row);
  void erase(const RowScope& scope);

  /// Returns whether rows and copies agree. It is much quicker than compare().
  [[nodiscard]] bool matches(const RowScope& scope) const;
  [[nodiscard]] RowDifferences compare(const RowScope& scope) const;
  /// Puts back the lost rows of a whole table and returns them, and then copies the rows that have no copy.
  std::vector<Fields> mend(const CopiedTable& table);

  /// Returns whether there are more than `count` copies, without reading more than that.
  [[nodiscard]] bool exceed(std::int64_t count) const;
  /// Returns about `size` rows from where the last slice ended, and the rows that have no owner.
  [[nodiscard]] RowSlice next_slice(std::span<const CopiedTable* const> tables, std::int64_t size) const;
  [[nodiscard]] bool is_at(const std::pair<std::string, std::string>& wanted) const;
  void advance(const RowSlice& slice);

 private:
  [[nodiscard]] std::pair<std::string, std::string> position() const;
  [[nodiscard]] std::vector<Fields> read(const RowScope& scope) const;
  void put_back(const CopiedTable& table, const Fields& row, const Fields* altered);
};

/// Returns the owner of a row of the table, or an empty string if it has none.
[[nodiscard]] std::string owner_of(const CopiedTable& table, const Fields& row);

}  // namespace press
