#pragma once

#include "ca/plan.hpp"
#include "support/store.hpp"

namespace press {

// These functions keep the sizes of large CRLs, so that health need not count any CRL's entries.

struct LargeCrl {
  CaName ca;
  KeyId key;
  /// The size is that of its entries, in bytes.
  std::size_t size;
};

/// Records which of the change's CRLs are large, and forgets those of the keys that it destroys.
void write_crl_sizes(Database& database, const CaChange& change);

/// Returns the large CRLs of the keys that sign products.
[[nodiscard]] std::vector<LargeCrl> read_large_crls(Database& database);

}  // namespace press
