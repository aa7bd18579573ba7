#pragma once

#include <string>
#include <vector>

#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

/// Describes damage that was found in the rows of one owner, in one table.
struct Damage {
  std::string table;
  /// The owner is a CA, a key, a directory or a peer, as the table has it.
  std::string owner;
  Time found_at;
  std::int64_t rows = 1;
  /// The cause says what is still wrong. It is empty if the rows were put back.
  std::string cause;
};

/// Remembers the damage that was found, until the whole state has been checked.
class DamageLog final : public Store {
 public:
  using Store::Store;

  /// Adds to what is noted for the same table and owner.
  void note(const Damage& damage);
  /// Returns what is still wrong first.
  [[nodiscard]] std::vector<Damage> list(std::int64_t limit = INT64_MAX) const;
  /// Notes that nothing is wrong any more with the rows.
  void settle(const Damage& damage);
  void clear();
};

}  // namespace press
