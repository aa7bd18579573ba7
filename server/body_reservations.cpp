#include "server/body_reservations.hpp"

#include <map>
#include <mutex>

namespace press {

struct BodyReservations::Ledger {
  std::mutex mutex;
  std::uint64_t total = 0;
  std::map<std::string, std::uint64_t> by_caller;
};

BodyReservations::BodyReservations() : ledger_(std::make_shared<Ledger>()) {}

std::shared_ptr<BodyReservation> BodyReservations::open(std::string caller, BodyLimits limits) const {
  return std::make_shared<BodyReservation>(*this, std::move(caller), limits);
}

BodyReservation::~BodyReservation() {
  if (size_ == 0) return;
  const std::scoped_lock lock{ledger_->mutex};
  ledger_->total -= size_;
  const auto held = ledger_->by_caller.find(caller_);
  held->second -= size_;
  if (held->second == 0) ledger_->by_caller.erase(held);
}

bool BodyReservation::grow_to(std::uint64_t size) {
  if (size <= limits_.ordinary || size <= size_) return true;
  const std::scoped_lock lock{ledger_->mutex};
  const auto held = ledger_->by_caller.find(caller_);
  const bool has_others = held != ledger_->by_caller.end() && held->second > size_;
  const std::uint64_t more = size - size_;
  if (ledger_->total + more > (has_others ? limits_.capacity / 2 : limits_.capacity)) return false;
  ledger_->total += more;
  ledger_->by_caller[caller_] += more;
  size_ = size;
  return true;
}

}  // namespace press
