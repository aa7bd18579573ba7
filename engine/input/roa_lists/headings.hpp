#pragma once

#include "engine/input/roa_lists/column_choices.hpp"

namespace press::roa_lists {

// This header says what the name of a column or a key means.

struct Meaning {
  ColumnRole role = ColumnRole::unknown;
  /// A vague name, like "Origin", counts only if the values suit it.
  bool is_vague = false;
  /// A flag is a state whose values are yes and no, like "Enabled". A negated one is like "Deleted".
  bool is_flag = false;
  bool is_negated = false;
  /// An unknown name may still have a word of a role in it, like "Old ASN" or "Billing status".
  ColumnRole hint = ColumnRole::unknown;
  /// The column has an AS number that is not the origin, like "Upstream".
  bool is_other_as = false;
};

[[nodiscard]] Meaning meaning_of(std::string_view heading);

}  // namespace press::roa_lists
