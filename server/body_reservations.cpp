#include "server/body_reservations.hpp"

#include <algorithm>

namespace press {

bool BodyReservations::reserve(const PeerId& caller, std::uint64_t size, std::uint64_t capacity) {
  const std::scoped_lock lock{mutex_};
  const Instant now = clock_.now();
  reservations_.remove_if([&](const Reservation& it) { return it.until < now; });
  std::uint64_t reserved = size;
  for (const Reservation& reservation : reservations_) reserved += reservation.size;
  if (reserved > capacity) return false;
  reservations_.push_back({caller, size, now + lifetime_});
  return true;
}

void BodyReservations::release(const PeerId& caller, std::uint64_t size) {
  const std::scoped_lock lock{mutex_};
  const auto found = std::ranges::find_if(
      reservations_, [&](const Reservation& it) { return it.caller == caller && it.size >= size; });
  if (found != reservations_.end()) reservations_.erase(found);
}

}  // namespace press
