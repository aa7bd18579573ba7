#pragma once

#include "ca/pending_files.hpp"
#include "engine/change/route_preview.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "publisher/write_out.hpp"

namespace press {

// This header takes a change from its request through planning, signing and commit to publication.

class StateWrite;

/// The operator has named these things for removal, so the withdrawal guard does not count them.
struct NamedRemovals {
  /// A CA counts as named only if it is empty.
  std::set<CaName> cas;
  std::set<Intent> intents;
  /// These children and publishers are removed or resized, with all that they publish.
  std::set<CaName> peers;
};

/// Says what an operation asks to have changed.
struct ChangeRequest {
  Edits edits;
  /// These are mistakes in the input. If there are any, nothing is signed.
  Problems problems;
  std::vector<std::string> notes;
  /// Every change passes the guards, unless it only follows a parent, a child's own request or the passing of time.
  /// Nobody is there to confirm such a change, and stopping it would undo nothing.
  bool is_involuntary = false;
  NamedRemovals named;
  /// The withdrawal guard also stops for these reasons.
  std::vector<Problem> objections;
  /// No change can mend these faults. All else goes ahead, but the change ends as a refusal.
  std::vector<Problem> complaints;

  /// These are the files of an offline anchor or a publisher, which belong to no CA here.
  std::map<RsyncUri, PendingFile> foreign_files;
  /// These are further lines for the history.
  std::vector<Event> events;
  /// This makes further writes in the commit's transaction. A request that has it is carried out wholly or not at all.
  std::function<void(StateWrite&)> with_commit;
  /// If set, a publication is opened even if no file changes.
  std::optional<Afresh> afresh;
  /// Where several actors share a commit, this has the author of each event, by its detail.
  std::map<std::string, Actor> authors;
};

/// Reads the state, and says what it wants changed. It is called again if another change gets in first.
using ChangeBuilder = std::function<ChangeRequest(Instance&, Time now)>;

/// Says who asks for a change, what they have agreed to, and how it is to be judged.
struct ChangeOptions {
  Actor actor;
  bool allow_withdrawals = false;
  bool allow_invalid_routes = false;
  /// This gives the routes that are announced, or null. It is called only if there is something to preview.
  std::function<std::shared_ptr<const RouteTable>()> routes;
  RoaAdvice advice = RoaAdvice::on_new_roas;
  /// A caller that leaves the write-out for later promises it within so long.
  Seconds public_within{0};
  /// The operator vouches for the clock, so a renewal or a restore may replace what is dated in the future.
  bool clock_is_right = false;
};

/// Reports what a change did, or in a dry run would do.
struct ChangeReport {
  bool dry_run = false;
  bool changed = false;
  std::vector<Event> events;
  /// Routers will no longer get these payloads, each from a CA, a delegated child or a publisher.
  std::vector<std::pair<CaName, Intent>> withdrawn;
  std::size_t objects = 0;
  std::size_t manifests = 0;
  std::vector<std::string> notes;
  /// These need the operator's attention, though all that was asked for was done.
  std::vector<Problem> warnings;
  /// In a dry run, these say why the real run would be refused.
  std::vector<Problem> objections;
  /// These name what was excluded, or could not be written out. All the rest was done.
  std::vector<Problem> problems;
  ErrorKind problem_kind = ErrorKind::failed;
  /// This publication carries the change, if files changed.
  std::optional<Sequence> publication;
  /// The head is the latest publication after the change.
  Sequence head = 0;
  std::optional<RoutePreview> routes;
  WriteOut write_out;
  std::optional<RrdpVersion> rrdp;
  /// These parents and remote repositories have yet to hear of the change.
  std::set<PeerId> peers;
  /// Each entry is a remote repository that took files, with their number.
  std::vector<std::pair<RsyncUri, std::size_t>> remote;

  /// Adds a later step of the same work.
  void absorb(ChangeReport later);
};

/// Carries out a change, as make_change() or the daemon's queue does.
using Commit = std::function<ChangeReport(const ChangeBuilder&)>;

/// Plans a change, and says what it would do. It writes nothing.
[[nodiscard]] ChangeReport preview_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options);

/// Plans, signs, checks and commits a change, which is the only way to sign. It throws, with nothing changed, for bad
/// input or a refusal of the whole. Only a restore, whose state is known to be behind, calls this directly.
ChangeReport sign_and_commit(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options);

/// Makes sure that the state may publish, calls sign_and_commit(), and destroys the keys that are retired.
ChangeReport commit_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options);

/// Calls commit_change() and then write_out(). Remote repositories and parents are left to call_peers().
ChangeReport make_change(Instance& instance, const ChangeBuilder& build, const ChangeOptions& options);

/// Makes all that is committed public, and adds the outcome to `report`.
void write_out(Instance& instance, ChangeReport& report);

}  // namespace press
