#pragma once

#include <array>
#include <cstdint>

namespace press {

/// A LatencyHistogram counts how many seconds changes took from their commit until they were public.
struct LatencyHistogram {
  static constexpr std::array kBounds{0.1, 0.5, 1.0, 5.0, 15.0, 30.0, 60.0, 120.0, 300.0};

  /// Each entry counts the changes that took no longer than its bound.
  std::array<std::uint64_t, kBounds.size()> within{};
  std::uint64_t count = 0;
  double sum = 0;

  void add(double seconds) {
    for (std::size_t i = 0; i < kBounds.size(); ++i) within.at(i) += seconds <= kBounds.at(i) ? 1U : 0U;
    ++count;
    sum += seconds;
  }
};

}  // namespace press
