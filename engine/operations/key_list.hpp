#pragma once

#include "engine/state/instance.hpp"
#include "engine/state/key_records.hpp"

namespace press {

// This header lists the keys that a CA has and has had.

struct ListedKey {
  KeyRecord record;
  /// This is "uncertified", "staging", "active", "retiring", "revoking", "revoked" or "abandoned".
  std::string_view fate;
  std::vector<KeyCertificate> certificates;
};

struct KeyList {
  CaName ca;
  /// The oldest comes first.
  std::vector<ListedKey> keys;
};

/// A CA that was removed still has its list, until another takes its name.
[[nodiscard]] KeyList list_keys(Instance& instance, const CaName& name);

}  // namespace press
