#pragma once

#include "ca/listed_certificates.hpp"

namespace press {

// These functions decide when a parent is asked again for a certificate. Each one that it issues costs it a publication
// and a CRL entry, so a request that has not helped is not repeated at every poll.

/// Records the last request for a key's certificate that the parent answered with one.
struct RequestRecord {
  Time asked_at;
  /// This many requests in a row were made in the same situation. It is zero once nothing more is needed.
  std::int64_t repeats = 0;
  /// These are the situations before and after the request.
  std::string asked_in;
  std::string left_in;
  Time offered_end;
  /// If we refused the certificate, this says why.
  std::string refusal;
  /// This is the XML of a list with one class, whose certificate is kept until shortly before `starts_at`.
  std::string early;
  std::optional<Time> starts_at;
  /// If set, the operator has called off the wait.
  bool is_waived = false;

  bool operator==(const RequestRecord&) const = default;
};

/// Returns a digest of the offer and of what the key holds, without their dates. While it stays the same, so will the
/// answer.
[[nodiscard]] std::string situation_of(const updown::Class& offer, const KeyAssessment& assessment);

/// Returns when the next request may be made, which may be `now`.
[[nodiscard]] Time next_request(const RequestRecord& last, const updown::Class& offer, const KeyAssessment& assessment,
                                Time now);

/// Returns the record of a request. The assessments are those of the list and of the answer.
[[nodiscard]] RequestRecord record_request(const RequestRecord& last, const updown::Class& offer,
                                           const KeyAssessment& listed, const KeyAssessment& issued, Time now);

}  // namespace press
