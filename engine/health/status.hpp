#pragma once

#include "engine/health/chain.hpp"
#include "engine/health/peer_status.hpp"
#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"

namespace press {

// These functions give the one answer that all monitoring derives from: whether a validator would find every payload
// that was asked for, until when, and what needs an operator for that to stay so.

/// Says what a validator gets from one CA. Intents that the operator has left dormant are not missed.
struct CaOutcome {
  /// This is false too if it cannot be established that validators find every payload.
  bool is_valid = false;
  /// If nothing more is published, they find every payload until this time. It is absent unless they do now.
  std::optional<Time> valid_until;
};

struct CaStatus {
  Ca ca;
  /// The expiry is the earliest in this CA or above it.
  std::optional<Expiry> first_expiry;
  std::optional<DueStep> next_step;
  /// The outcome is absent where only the CA itself was read.
  std::optional<CaOutcome> outcome;
};

struct Status {
  Time now;
  std::vector<CaStatus> cas;
  RepositoryPosition position;
  /// These errors cost payloads now, or will unless an operator acts. Health passes if there is none.
  std::vector<Problem> problems;
  /// The overview also has all the warnings.
  PeerOverview peers;
  /// These two members are the outcome for all the CAs together.
  bool is_valid = false;
  std::optional<Time> valid_until;
};

/// Reads the status of one CA, or of all. It changes nothing, and needs no passphrase.
[[nodiscard]] Status read_status(Instance& instance, const std::optional<CaName>& only = std::nullopt);

/// Finds the problems that read_status() does, from the dates' indexes. Only the CAs that can have one are read and
/// returned, with the `look_ahead` that are due next, so that damage shows before it stops a renewal.
[[nodiscard]] Status check_status(Instance& instance, std::int64_t look_ahead = 1000);

/// Reads the status of these CAs with all that affects them, and nothing of others. A `tenant` is told of it in words
/// that name only its own CAs. `known` are problems of the instance that only the calling process can see.
[[nodiscard]] Status read_status_of(Instance& instance, const std::set<CaName>& names,
                                    const Principal* tenant = nullptr, std::vector<Problem> known = {});

/// Reads these CAs for a list. The only problems that it finds are CAs that cannot be read.
[[nodiscard]] Status read_ca_status(Instance& instance, const std::vector<CaName>& names);

/// Throws if there is no such CA, or its rows are damaged.
[[nodiscard]] CaStatus read_one_ca_status(Instance& instance, const CaName& name);

}  // namespace press
