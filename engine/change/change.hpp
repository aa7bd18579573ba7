#pragma once

#include "ca/pending_files.hpp"
#include "engine/change/route_preview.hpp"
#include "engine/state/instance.hpp"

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
  /// What is wrong, and that no change can mend. All else goes ahead, but it ends as a refusal.
  std::vector<Problem> complaints;

  /// What is no CA's: the files of an offline anchor or a publisher, lines for the history, and further writes in the
  /// commit's transaction. A request with such writes is carried out wholly or not at all.
  std::map<RsyncUri, PendingFile> foreign_files;
  std::vector<Event> events;
  std::function<void()> with_commit;
};

/// Reads the state, and says what it wants changed. It is called again if another change gets in first.
using ChangeBuilder = std::function<ChangeRequest(Instance&, Time now)>;

struct ChangeOptions {
  Actor actor;
  /// Only plans.
  bool dry_run = false;
  bool allow_withdrawals = false;
  bool allow_invalid_routes = false;
  /// Gives the routes that are announced, or null. Called only if there is something to preview.
  std::function<std::shared_ptr<const RouteTable>()> routes;
  /// Has the preview look at all ROAs, and not just the new ones.
  bool advise_on_all = false;
  /// Leaves the write-out to the caller, who promises it within so long.
  bool commit_only = false;
  Seconds public_within{0};
  /// For a commit that several actors share.
  std::map<std::string, Actor> actors_by_detail;
  /// For a restore: the state is known to be behind the repository, and all output is written afresh.
  bool restart = false;
  /// How many peers may be called at once, each over a connection of its own to the state.
  std::size_t peers_at_once = 1;

  [[nodiscard]] const Actor& actor_of(const Event& event) const {
    const auto found = actors_by_detail.find(event.detail);
    return found == actors_by_detail.end() ? actor : found->second;
  }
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
  /// In a dry run, why the real one would be refused.
  std::vector<Problem> objections;
  /// What was held back, or could not be written out. All the rest was done.
  std::vector<Problem> problems;
  ErrorKind problem_kind = ErrorKind::failed;
  /// The publication that carries the change, if files changed.
  std::optional<Sequence> publication;
  /// The latest publication afterwards.
  Sequence head = 0;
  std::optional<RoutePreview> routes;
  WriteOut write_out;
  std::optional<RrdpVersion> rrdp;
  /// The parents and remote repositories that have yet to hear of the change.
  std::set<PeerId> peers;
  /// The remote repositories that took files, and how many.
  std::vector<std::pair<RsyncUri, std::size_t>> remote;

  /// Adds a later step of the same work.
  void absorb(ChangeReport later);
};

/// Carries out an operation, as make_change() or the daemon's queue does.
using Commit = std::function<ChangeReport(const ChangeBuilder&)>;

/// The one way to publish: plan, sign, check, commit, write out. Throws, with nothing changed, for bad input or a
/// refusal of the whole. Remote repositories and parents are left to call_peers().
ChangeReport make_change(Instance& instance, const ChangeBuilder& operation, const ChangeOptions& options);

/// Makes all that is committed public, and adds the outcome to `report`.
void write_out(Instance& instance, ChangeReport& report);

}  // namespace press
