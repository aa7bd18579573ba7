#include "validator/walk.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

constexpr std::string_view kRule = "RFC 6481 section 5";
/// The limit is twenty times the whole RPKI.
constexpr std::size_t kMostPoints = 1'000'000;
/// A key may be certified more than once, but paths that part and meet again must not multiply without end.
constexpr std::size_t kMostVisitsPerKey = 4;

class Walk {
 public:
  Walk(const PointVisitor& visit, int max_chain_length) : visit_(visit), max_chain_length_(max_chain_length) {}

  WalkResult run(const Issuer& top) && {
    descend(top);
    return std::move(result_);
  }

 private:
  void descend(const Issuer& issuer) {
    PointResult point = visit_(issuer);
    ++result_.points;
    if (!point.usable) ++result_.failed_points;
    result_.payloads.merge(point.payloads);
    std::ranges::move(point.faults, std::back_inserter(result_.faults));
    chain_.push_back(issuer.certificate().key.id());
    for (ChildCa& child : point.children) {
      if (const auto reason = reason_to_skip(child.certificate, issuer)) {
        result_.faults.push_back({child.uri.str(), {Severity::error, *reason, std::string{kRule}}});
      } else {
        descend(Issuer{std::move(child.certificate), issuer.resources(), issuer.checked_by()});
      }
    }
    chain_.pop_back();
  }

  std::optional<std::string> reason_to_skip(const Certificate& child, const Issuer& issuer) {
    if (std::ranges::find(chain_, child.key.id()) != chain_.end()) return "it leads back to a CA above it, in a loop";
    if (std::ssize(chain_) >= max_chain_length_) {
      return fmt::format("it lies beyond the maximum chain length of {}", max_chain_length_);
    }
    if (result_.points >= kMostPoints) return "there are more than 1,000,000 CAs";
    // Visits are counted by issuer, so that a stranger who certifies a key cannot use up its visits.
    const std::pair link{issuer.certificate().key.id(), child.key.id()};
    if (visits_.count(link) >= kMostVisitsPerKey) return "its key was reached too many times";
    visits_.insert(link);
    return std::nullopt;
  }

  const PointVisitor& visit_;
  int max_chain_length_;
  std::vector<KeyId> chain_;
  std::multiset<std::pair<KeyId, KeyId>> visits_;
  WalkResult result_;
};

}  // namespace

WalkResult walk(const Issuer& top, const PointVisitor& visit, int max_chain_length) {
  return Walk{visit, max_chain_length}.run(top);
}

}  // namespace press
