#pragma once

#include <cstdint>
#include <list>
#include <mutex>

#include "engine/state/contact_store.hpp"
#include "server/monotonic_clock.hpp"

namespace press {

/// BodyReservations limit the memory that large request bodies take before their signatures can be checked. A
/// reservation expires after its lifetime, since its body may never arrive. Threads may share the reservations.
class BodyReservations {
 public:
  BodyReservations(const MonotonicClock& clock, Seconds lifetime) : clock_(clock), lifetime_(lifetime) {}

  /// This reserves `size` bytes. It returns false instead if more than `capacity` would then be reserved in all.
  [[nodiscard]] bool reserve(const PeerId& caller, std::uint64_t size, std::uint64_t capacity);
  /// This ends the caller's oldest reservation that is large enough for a body of `size` bytes.
  void release(const PeerId& caller, std::uint64_t size);

 private:
  struct Reservation {
    PeerId caller;
    std::uint64_t size;
    Instant until;
  };

  const MonotonicClock& clock_;
  Seconds lifetime_;
  std::mutex mutex_;
  std::list<Reservation> reservations_;
};

}  // namespace press
