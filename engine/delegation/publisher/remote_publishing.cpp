#include "engine/delegation/publisher/remote_publishing.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_copies.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/delegation/child/key_standing.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/future_objects.hpp"
#include "engine/delegation/publisher/query_sender.hpp"
#include "engine/delegation/publisher/unconfirmed_keys.hpp"
#include "engine/state/identity_keys.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/state_write.hpp"
#include "naming/uri.hpp"
#include "publisher/copied_tables.hpp"
#include "support/text.hpp"

namespace press {
namespace {

class RemotePublishing {
 public:
  RemotePublishing(Instance& instance, const PeerId& peer, RepositoryLink link, ChangeReport& report)
      : instance_(instance),
        peer_(peer),
        link_(std::move(link)),
        objects_(instance.remote_objects()),
        report_(report),
        sender_(instance, link_, report) {}

  void run() {
    sender_.list();
    try {
      while (!send_difference()) {
      }
    } catch (const Error&) {
      // The directories that did get through need not wait for the others.
      StateWrite write{instance_, OldState::accept};
      note_progress(write);
      write.commit();
      throw;
    }
    conclude();
  }

 private:
  /// Returns false if it has to be called again. Throws once all is sent that can be, if something was left out.
  bool send_difference() {
    const publication::ListReply listed = files_within(objects_, link_.place.base, sender_.served());
    Reconciliation needed = compare(listed);
    if (!needed.held.empty() && !mend_rows(instance_, {{&kRemoteObjectRows}}).empty()) needed = compare(listed);
    stored_ = std::move(needed.stored);
    const auto unconfirmed = withhold_unconfirmed_keys(instance_, link_, listed, needed.update);
    const auto withheld = withhold_future_objects(needed.update, instance_.now());
    if (!sender_.send(std::move(needed.update))) return false;
    for (const std::string& directory : needed.foreign_directories) {
      report_.notes.push_back(fmt::format(
          "{} is not this instance's work, and stays; `repository use --take-over` withdraws it", directory));
    }
    if (!needed.held.empty()) fail_held(needed.held);
    if (withheld) throw Error{ErrorKind::refused, *withheld};
    if (unconfirmed) throw Error{ErrorKind::failed, *unconfirmed};
    if (const auto too_large = sender_.size_problem()) throw Error{ErrorKind::failed, *too_large};
    return true;
  }

  void note_progress(StateWrite& write) {
    if (sender_.files_sent() > 0) report_.remote.emplace_back(link_.place.base, sender_.files_sent());
    write.remote_objects().served().note_served(link_.place.base, sender_.served(), stored_);
  }

  Reconciliation compare(const publication::ListReply& listed) {
    read_at_ = instance_.now();
    const Snapshot snapshot{instance_};
    contact_ = instance_.contacts().get(peer_);
    if (link_.claim == Claim::everything) review_take_over(listed);
    return reconcile(objects_, link_.place.base, listed, link_.claim,
                     instance_.ca_copies().manifests_below(link_.place.base));
  }

  /// A manifest in our directory that we never made may be a later key's, which only the parent can rule out.
  void review_take_over(const publication::ListReply& listed) {
    refuse_take_over_by_old_state(instance_);
    const bool may_be_behind = std::ranges::any_of(listed.objects, [&](const auto& object) {
      const auto& [uri, hash] = object;
      const std::string directory = directory_part(uri);
      return uri.ends_with(".mft") && objects_.has_used(directory) && !objects_.has_made(directory, hash);
    });
    if (!may_be_behind) return;
    for (const PeerId& parent : parents_concerned(instance_, link_.owner, link_.place.base)) {
      const Contact contact = instance_.contacts().get(parent);
      if (contact.failures == 0 || contact.is_restored) continue;
      refuse(ProblemCode{"state_behind"},
             fmt::format("it holds a manifest that this state never made, and {} has not confirmed our keys",
                         parent.to_string()),
             "the take-over waits for that, and " + the_operation("renew") + " tries again; or use " +
                 the_operation("restore", "FILE") + " with the newest backup, or with the state's own press.db");
    }
  }

  /// The server keeps what it has in these directories. The next renewal signs the lost files again.
  [[noreturn]] void fail_held(const std::map<std::string, std::string>& held) {
    std::vector<Damage> damage;
    damage.reserve(held.size());
    for (const auto& [directory, cause] : held)
      damage.push_back({std::string{kRemoteObjectRows.name}, directory, instance_.now(), 1, cause});
    note_damage(instance_, damage);
    fail(ProblemCode{"state_damaged"}, "a directory is left as it is, since " + damage.front().cause,
         "run " + the_operation("audit", "--repair"));
  }

  void conclude() {
    const RsyncUri& base = link_.place.base;
    StateWrite write{instance_, OldState::accept};
    note_progress(write);
    discount_unpublished_staging(instance_, base, contact_.behind_since);
    write.contacts().succeed(peer_, contact_.changes, read_at_, next_poll(instance_));
    if (!instance_.contacts().get(peer_).behind_since && objects_.count(base) == 0 &&
        !instance_.cas().uses_repository(base)) {
      drop_repository(write, link_);
    } else if (std::exchange(link_.claim, Claim::own_objects) != Claim::own_objects) {
      write.links().save(link_);
    }
    write.commit();
  }

  Instance& instance_;
  const PeerId& peer_;
  RepositoryLink link_;
  const RemoteObjects& objects_;
  ChangeReport& report_;
  QuerySender sender_;
  /// These three are as of the last comparison.
  HashesByUri stored_;
  Contact contact_;
  Time read_at_;
};

}  // namespace

ChangeReport publish_remotely(Instance& instance, const PeerId& repository) {
  ChangeReport report;
  try {
    const auto lock = lock_peer(instance, repository);
    mend_rows_for(instance, repository);
    if (auto link = instance.links().repository(RsyncUri::parse(repository.name)))
      RemotePublishing{instance, repository, std::move(*link), report}.run();
  } catch (const Error& error) {
    Problem problem = note_failure(instance, repository, error);
    // All that is left to do there is to clear up, which no script should fail for.
    if (!instance.cas().uses_repository(RsyncUri::parse(repository.name))) {
      report.notes.push_back(problem.cause + "; no CA uses it, and `rpki-press repository forget` gives up on it");
      return report;
    }
    if (instance.contacts().get(repository).behind_since)
      problem.cause.insert(0, "changes are saved, but not public at ");
    report.problems.push_back(std::move(problem));
    if (error.kind() == ErrorKind::refused) report.problem_kind = ErrorKind::refused;
  }
  return report;
}

std::set<PeerId> parents_concerned(Instance& instance, const CaName& name, const RsyncUri& base) {
  CaName top = name;
  for (std::set<CaName> seen; seen.insert(top).second;) {
    if (const auto ca = instance.cas().find(top)) top = ca->settings.parent.value_or(top);
  }
  const auto publishes_there = [&](const CaKey* key) { return key->point.directory.str().starts_with(base.str()); };
  std::set<PeerId> parents;
  for (const ParentLink& link : instance.links().parents(std::nullopt)) {
    const PeerId peer = PeerId::parent(link.ca, link.name);
    if (link.is_offline() || !instance.contacts().get(peer).succeeded_at) continue;
    const auto ca = instance.cas().find(link.ca);
    if (link.ca == top || (ca && std::ranges::any_of(ca->keys(), publishes_there))) parents.insert(peer);
  }
  return parents;
}

void drop_repository(StateWrite& write, const RepositoryLink& link) {
  write.links().remove_repository(link.place.base);
  write.contacts().forget(PeerId::repository(link.place.base));
  write.remote_objects().forget(link.place.base);
  discard_unused_identity(write, link.owner);
}

}  // namespace press
