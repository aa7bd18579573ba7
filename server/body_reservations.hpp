#pragma once

#include <cstdint>
#include <memory>
#include <string>

namespace press {

// This header limits the memory that the bodies of requests and responses take together.

struct BodyLimits {
  /// Up to this size a body needs no room, since the limit on connections bounds all such bodies.
  std::uint64_t ordinary = 0;
  std::uint64_t capacity = 0;
};

class BodyReservation;

/// BodyReservations share out room for bodies. A caller's first large body may take any room that is free, and its
/// further ones only the first half, so that one caller cannot keep the others out. Threads may share them.
class BodyReservations {
 public:
  BodyReservations();

  /// This returns a reservation that has no room yet. It may outlive this object.
  [[nodiscard]] std::shared_ptr<BodyReservation> open(std::string caller, BodyLimits limits) const;

 private:
  friend class BodyReservation;
  struct Ledger;
  std::shared_ptr<Ledger> ledger_;
};

/// A BodyReservation has room for one body, for as long as it lives.
class BodyReservation {
 public:
  BodyReservation(const BodyReservations& all, std::string caller, BodyLimits limits)
      : ledger_(all.ledger_), caller_(std::move(caller)), limits_(limits) {}
  BodyReservation(const BodyReservation&) = delete;
  BodyReservation& operator=(const BodyReservation&) = delete;
  ~BodyReservation();

  /// This returns false, and keeps the room that it has, if there is none for a body of `size` bytes.
  [[nodiscard]] bool grow_to(std::uint64_t size);

 private:
  std::shared_ptr<BodyReservations::Ledger> ledger_;
  std::string caller_;
  BodyLimits limits_;
  std::uint64_t size_ = 0;
};

}  // namespace press
