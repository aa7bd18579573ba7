#pragma once

#include "engine/change/change.hpp"
#include "validator/payloads.hpp"

namespace press {

// The audit checks that what is served is valid and matches the database.

struct AuditFinding {
  /// The kind is "missing", "altered", "foreign", "directory" (one that is no publication point), "invalid",
  /// "lagging" or "damaged".
  std::string kind;
  /// The output is "rsync", "rrdp", "remote" for a remote repository, or "state" for the database.
  std::string output;
  std::string file;
  std::string message;
};

struct AuditReport {
  Time at;
  std::size_t points = 0;
  std::size_t files = 0;
  /// A validator gets these payloads at the time `at`.
  Payloads payloads;
  std::vector<AuditFinding> findings;
  /// Each entry names something that was not looked at.
  std::vector<std::string> not_checked;

  /// Returns whether writing the repository afresh would mend any finding.
  [[nodiscard]] bool finds_damage() const;
};

/// Validates what is on disk as of `at`, and compares the rsync tree, the RRDP files and the database.
[[nodiscard]] AuditReport audit(Instance& instance, Time at);

}  // namespace press
