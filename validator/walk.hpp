#pragma once

#include "validator/point_validation.hpp"

namespace press {

// This header walks a hierarchy of CAs from the top and gathers its valid payloads.

/// Real hierarchies are about five levels deep.
constexpr int kDefaultChainLength = 32;

struct WalkResult {
  Payloads payloads;
  Faults faults;
  std::size_t points = 0;
  std::size_t failed_points = 0;
};

/// Obtains and validates one CA's publication point.
using PointVisitor = std::function<PointResult(const Issuer&)>;

/// Walks top-down from `top` (RFC 6481 section 5). `max_chain_length` counts CA certificates, the top one included.
[[nodiscard]] WalkResult walk(const Issuer& top, const PointVisitor& visit, int max_chain_length = kDefaultChainLength);

}  // namespace press
