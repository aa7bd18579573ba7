#pragma once

#include "engine/health/peer_status.hpp"
#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"

namespace press {

struct Expiry {
  Time at;
  /// "manifest of root"
  std::string what;
};

struct CaStatus {
  Ca ca;
  /// The first thing to expire, in this CA or above it.
  std::optional<Expiry> first_expiry;
  std::optional<DueStep> next_step;
};

struct Status {
  Time now;
  std::vector<CaStatus> cas;
  RepositoryPosition position;
  /// Overdue renewals, outputs that lag, damaged rows and disks that cannot be written: all that needs an operator.
  std::vector<Problem> problems;
  PeerOverview peers;
};

/// Of one CA, or of all. Changes nothing, and needs no passphrase.
[[nodiscard]] Status read_status(Instance& instance, const std::optional<CaName>& only = std::nullopt);

/// Finds the problems that read_status() does, from the dates' indexes. Only the CAs that can have one are read and
/// returned, with the `look_ahead` that are due next, so that damage shows before it stops a renewal.
[[nodiscard]] Status check_status(Instance& instance, std::int64_t look_ahead = 1000);

/// Of these CAs, without the repository and the disks.
[[nodiscard]] Status read_ca_status(Instance& instance, const std::vector<CaName>& names);

/// Throws if there is no such CA, or its rows are damaged.
[[nodiscard]] CaStatus read_one_ca_status(Instance& instance, const CaName& name);

}  // namespace press
