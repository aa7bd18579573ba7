#pragma once

#include "engine/instance.hpp"

namespace press {

/// What an operation asks for.
struct ChangeRequest {
  Edits edits;
  /// Mistakes in the input. With any, nothing is signed.
  Problems problems;
  std::vector<std::string> notes;
  /// Whether to stop short of removing a CA, or a large part of its ROAs.
  bool guard_withdrawals = false;
  /// Further reasons for that guard to stop.
  std::vector<Problem> objections;
};

/// Reads the state, and says what it wants changed. It is called again if another change gets in first.
using Operation = std::function<ChangeRequest(Instance&, Time now)>;

struct ChangeOptions {
  Actor actor;
  /// Only plans.
  bool dry_run = false;
  bool allow_withdrawals = false;
  /// Leaves the write-out to the caller.
  bool commit_only = false;
  /// For a restore: the state is known to be behind the repository, and all output is written afresh.
  bool restart = false;
};

struct ChangeReport {
  bool dry_run = false;
  bool changed = false;
  std::vector<Event> events;
  /// The payloads that routers will no longer get.
  std::vector<std::pair<CaName, Intent>> withdrawn;
  std::size_t objects = 0;
  std::size_t manifests = 0;
  std::vector<std::string> notes;
  /// What was held back, or could not be written out. All the rest was done.
  std::vector<Problem> problems;
  ErrorKind problem_kind = ErrorKind::failed;
  /// The publication that carries the change, if files changed.
  std::optional<Sequence> publication;
  WriteOut write_out;
  std::optional<RrdpVersion> rrdp;
};

/// The one way to publish: plan, sign, check, commit, write out. Throws, with nothing changed, for bad input or a
/// refusal of the whole.
ChangeReport make_change(Instance& instance, const Operation& operation, const ChangeOptions& options);

/// Makes all that is committed public, and adds the outcome to `report`.
void write_out(Instance& instance, ChangeReport& report);

}  // namespace press
