#pragma once

#include <vector>

#include "naming/ca_name.hpp"
#include "objects/signed.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// ClockStore keeps what helps to tell a clock that was ahead from one that is behind now.

/// A leap is a signing that found even the newest manifest expired. Either an outage or a wrong clock explains it.
struct ClockLeap {
  /// This is the validity of that manifest.
  Validity before;
  Time signed_at;
};

class ClockStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] std::optional<ClockLeap> last_leap() const;
  [[nodiscard]] std::optional<Time> confirmed_at() const;
  /// Returns the CAs with a manifest, or a certificate from a local issuer, that starts after `now`. Reads every key.
  [[nodiscard]] std::vector<CaName> cas_dated_after(Time now) const;
  /// Returns the least by which our clock was ahead of the last answer of each parent and repository.
  [[nodiscard]] std::optional<Seconds> lead_over_peers() const;

  /// Records a leap if signing at `now` is one. Call it before the new manifests are stored.
  void note_signing(Time now);
  void confirm(Time now);
};

}  // namespace press
