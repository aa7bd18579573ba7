#pragma once

#include <string>
#include <vector>

#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// OutsideStore keeps what the latest check from outside found, so that health can read it without fetching.

struct StoredFinding {
  /// The name is empty for a finding about the repository as a whole.
  std::string ca;
  std::string output;
  std::string kind;
  std::string text;
};

class OutsideStore final : public Store {
 public:
  using Store::Store;

  /// Returns when the latest check began.
  [[nodiscard]] std::optional<Time> checked_at() const;
  /// Returns the findings. There is at most one of each kind for a CA and an output.
  [[nodiscard]] std::vector<StoredFinding> findings() const;

  /// Of several findings of one kind for a CA and an output, the first is kept.
  void replace(Time checked_at, const std::vector<StoredFinding>& findings);
};

}  // namespace press
