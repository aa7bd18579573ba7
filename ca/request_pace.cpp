#include "ca/request_pace.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

constexpr Seconds kFirstPause = std::chrono::minutes{1};
constexpr Seconds kLongestPauseWithoutCertificate = std::chrono::hours{1};
constexpr Seconds kLongestPauseWithoutResources = std::chrono::hours{4};

Seconds pause_after(std::int64_t repeats, Seconds longest) {
  Seconds pause = kFirstPause;
  for (std::int64_t count = 1; count < repeats && pause < longest; ++count) pause *= 4;
  return std::min(pause, longest);
}

}  // namespace

std::string situation_of(const updown::Class& offer, const KeyAssessment& assessment) {
  std::string held = assessment.is_listed ? "unusable" : "unlisted";
  if (assessment.usable) held = assessment.usable->resources.to_string();
  if (assessment.starts_at) held = "early";
  return to_hex(
      sha256(as_bytes(fmt::format("{}; {}; {}", offer.resources.to_string(), to_hex(sha256(offer.issuer)), held))));
}

Time next_request(const RequestRecord& last, const updown::Class& offer, const KeyAssessment& assessment, Time now) {
  if (last.is_waived || last.asked_at > now) return now;
  if (last.starts_at) return *last.starts_at - kBackdating;
  const std::string situation = situation_of(offer, assessment);
  // A parent that has lost a good certificate gets a second request at once.
  const bool is_as_asked = situation == last.asked_in && (last.repeats > 1 || !last.refusal.empty());
  const bool is_as_left = situation == last.left_in;
  if (assessment.need == Need::refresh && assessment.usable && last.refusal.empty()) {
    const bool is_extended = offer.not_after - last.offered_end > (now - last.asked_at) + kNegligibleExtension;
    if (is_extended || !(is_as_asked || is_as_left)) return now;
    const Seconds lifetime = assessment.usable->term.validity.end - last.asked_at;
    return last.asked_at + std::clamp(lifetime / 3, kFirstPause, kNegligibleExtension);
  }
  if (last.repeats == 0 || !(is_as_asked || is_as_left)) return now;
  const bool was_usable = assessment.usable && last.refusal.empty();
  return last.asked_at +
         pause_after(last.repeats, was_usable ? kLongestPauseWithoutResources : kLongestPauseWithoutCertificate);
}

RequestRecord record_request(const RequestRecord& last, const updown::Class& offer, const KeyAssessment& listed,
                             const KeyAssessment& issued, Time now) {
  const std::string situation = situation_of(offer, listed);
  const bool is_repeat = situation == last.asked_in || situation == last.left_in;
  return {.asked_at = now,
          .repeats = is_repeat ? last.repeats + 1 : 1,
          .asked_in = situation,
          .left_in = situation_of(offer, issued),
          .offered_end = offer.not_after,
          .refusal = issued.usable || issued.starts_at ? std::string{} : issued.fault};
}

}  // namespace press
