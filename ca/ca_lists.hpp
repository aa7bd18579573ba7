#pragma once

#include "ca/ca.hpp"
#include "support/store.hpp"

namespace press {

/// Reads parts of the lists of CAs and of delegated children from CaStore's tables, at the cost of the part. Each
/// function returns, in order, at most `count` of the names that come after `after`.
class CaLists final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::vector<CaName> names(std::string_view after, std::size_t count) const;
  [[nodiscard]] std::vector<CaName> children(const CaName& parent, std::string_view after, std::size_t count) const;
  [[nodiscard]] std::vector<CaName> delegated_children(const CaName& parent, std::string_view after,
                                                       std::size_t count) const;
};

}  // namespace press
