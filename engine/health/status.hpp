#pragma once

#include "engine/health/peer_status.hpp"
#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"

namespace press {

// These functions report the status of the CAs and the repository, and find what needs an operator.

struct Expiry {
  Time at;
  /// The text names what expires, like "manifest of root".
  std::string what;
};

struct CaStatus {
  Ca ca;
  /// The expiry is the earliest in this CA or above it.
  std::optional<Expiry> first_expiry;
  std::optional<DueStep> next_step;
};

struct Status {
  Time now;
  std::vector<CaStatus> cas;
  RepositoryPosition position;
  /// The problems are all that needs an operator: overdue renewals, outputs that lag, damaged rows and disks that
  /// cannot be written.
  std::vector<Problem> problems;
  PeerOverview peers;
};

/// Reads the status of one CA, or of all. It changes nothing, and needs no passphrase.
[[nodiscard]] Status read_status(Instance& instance, const std::optional<CaName>& only = std::nullopt);

/// Finds the problems that read_status() does, from the dates' indexes. Only the CAs that can have one are read and
/// returned, with the `look_ahead` that are due next, so that damage shows before it stops a renewal.
[[nodiscard]] Status check_status(Instance& instance, std::int64_t look_ahead = 1000);

/// Reads the status of these CAs, without checking the repository and the disks.
[[nodiscard]] Status read_ca_status(Instance& instance, const std::vector<CaName>& names);

/// Throws if there is no such CA, or its rows are damaged.
[[nodiscard]] CaStatus read_one_ca_status(Instance& instance, const CaName& name);

}  // namespace press
