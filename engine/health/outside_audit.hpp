#pragma once

#include "engine/health/outside_finding.hpp"
#include "engine/state/instance.hpp"
#include "objects/tal.hpp"
#include "validator/excerpt_fetcher.hpp"

namespace press {

// The audit from outside fetches what our certificates point at, as a validator would, and compares it with the state.

struct OutsideQuery {
  OutsideSettings settings;
  /// These are used in place of the TALs that the settings name.
  std::vector<Tal> tals;
  /// If set, only this CA and those above it are looked at.
  std::optional<CaName> ca;
};

struct OutsideReport {
  /// Each finding has the CAs that it affects. One about the repository as a whole has none.
  using Findings = std::map<OutsideFinding, std::set<CaName>>;

  Time at;
  Seconds delay{};
  /// Our own points are counted once, and their files once for each transport.
  std::size_t points = 0;
  std::size_t files = 0;
  std::vector<Transport> transports;
  Findings findings;
  /// These are the differences that the delay still explains.
  Findings pending;
  /// Each entry names something that was not looked at.
  std::vector<std::string> not_checked;
};

/// Has no lock and no transaction while it fetches. `excerpts` may be kept from one call to the next.
[[nodiscard]] OutsideReport audit_from_outside(Instance& instance, OutsideQuery query, RrdpExcerpts& excerpts);

constexpr std::uint64_t kLargestTal = 2'000'000;

}  // namespace press
