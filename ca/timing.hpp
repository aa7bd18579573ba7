#pragma once

#include "naming/key_id.hpp"
#include "objects/signed.hpp"

namespace press {

// This header defines how long objects are valid, and when they are renewed and keys are rolled.

/// Start times lie this far back, for validators whose clocks are slow.
constexpr Seconds kBackdating = std::chrono::minutes{5};

/// A clock that is further behind than this has been set back, and is not waited for.
constexpr Seconds kLongestWait{30};

/// A term is an object's validity, and when it is to be replaced. The date is fixed at issuance, whatever settings come
/// later.
struct Term {
  Validity validity;
  Time renew_at;

  /// Returns the time from which a missed renewal is a fault, and not just waiting for the next run.
  [[nodiscard]] Time overdue_at() const;
  bool operator==(const Term&) const = default;
};

struct Lifetime {
  Seconds length;
  /// An object is renewed when this much of its lifetime is left.
  Seconds margin;

  /// Renewal comes early by up to a sixteenth of the usual wait, according to `key`, to spread the work.
  [[nodiscard]] Term term(Time start, Time end, const KeyId& key) const;
};

struct Timing {
  Lifetime manifest{std::chrono::hours{48}, std::chrono::hours{32}};
  Lifetime certificate{std::chrono::days{365}, std::chrono::days{90}};
  /// A new key is staged for this long before it is activated (RFC 6489 section 2, step 4).
  Seconds staging = std::chrono::hours{24};
  /// This interval applies to CAs without a setting of their own; zero means never.
  Seconds rollover_every{0};
  /// After a jump of the clock, the daemon signs nothing for at most this long.
  Seconds clock_hold = std::chrono::minutes{15};
};

/// Returns when an unattended rollover of `key` starts: within the last quarter of `every`, to spread the work.
[[nodiscard]] Time rollover_time(const KeyId& key, Time in_use_since, Seconds every);

}  // namespace press
