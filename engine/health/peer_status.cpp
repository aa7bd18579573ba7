#include "engine/health/peer_status.hpp"

#include <fmt/core.h>

#include "engine/ceremony/anchor_files.hpp"
#include "engine/change/peer_bookkeeping.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/state/dialogue_store.hpp"
#include "engine/state/identity_store.hpp"
#include "publisher/publisher_space.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The notice leaves time enough for two operators to exchange files.
constexpr Seconds kIdentityNotice = std::chrono::days{90};
/// Parents have outages, which cost nothing while our certificate lasts and no command needs them.
constexpr Seconds kTolerableSilence = std::chrono::hours{24};
constexpr Seconds kTolerableLag = std::chrono::minutes{5};

Remedy ask_again() { return the_operation("renew") + " tries again"; }
Severity error_if(bool is_serious) { return is_serious ? Severity::error : Severity::warning; }

class PeerReview {
 public:
  PeerReview(Instance& instance, std::vector<Problem>& problems, std::vector<Problem>& warnings)
      : instance_(instance), now_(instance.now()), problems_(problems), warnings_(warnings) {}

  void review(const ParentStatus& parent) {
    const PeerId peer = PeerId::parent(parent.link.ca, parent.link.name);
    const Contact& contact = parent.contact;
    review_identity(peer, parent.link.service.identity, Severity::error,
                    "get a new response for " + the_operation("parent update"));
    if (parent.link.is_offline()) review_pending_keys(parent.link.ca);
    if (!parent.link.is_offline() && !contact.due_at) report_uncalled(peer, the_operation("parent update"));
    review_classes(peer, parent);
    if (contact.failures == 0) return;
    const bool is_silent = contact.succeeded_at.value_or(Time{}) < now_ - kTolerableSilence;
    const bool is_serious = contact.is_serious || (!parent.link.leaving && (is_silent || contact.turns_us_away));
    add(error_if(is_serious),
        {contact.turns_us_away ? ProblemCode{"peer_turns_us_away"} : ProblemCode{"peer_fails"},
         fmt::format("{} fails: {}", peer.to_string(), contact.error),
         parent.link.leaving ? "it was removed, and " + the_operation("parent remove", "--forget") + " gives up on it"
                             : ask_again(),
         peer.subject()});
  }

  void review(const RepositoryStatus& repository) {
    const PeerId peer = PeerId::repository(repository.link.place.base);
    const Contact& contact = repository.contact;
    review_identity(peer, repository.link.service.identity, Severity::error,
                    "get a new response for " + the_operation("repository use"));
    if (repository.is_used && !contact.due_at && repository.objects > 0)
      report_uncalled(peer, the_operation("repository use"));
    const bool lags = contact.behind_since && (contact.failures > 0 || *contact.behind_since < now_ - kTolerableLag ||
                                               (!contact.succeeded_at && repository.objects > 0));
    if (!lags && contact.failures == 0) return;
    const std::string lag = lags ? "lacks our changes since " + format_time(*contact.behind_since) : "fails";
    ProblemCode code{"peer_fails"};
    if (contact.is_serious) code = ProblemCode{"repository_differs"};
    if (contact.turns_us_away) code = ProblemCode{"peer_turns_us_away"};
    // Only its list shows that a repository has our files, so any failure leaves that in doubt.
    add(error_if(repository.is_used),
        {lags ? ProblemCode{"repository_lags"} : code,
         fmt::format("{} {}{}", peer.to_string(), lag, contact.error.empty() ? "" : ": " + contact.error),
         repository.is_used ? ask_again()
                            : "no CA uses it, and " + the_operation("repository forget") + " gives up on it",
         peer.subject()});
  }

  void review(const OfflineAnchor& anchor) {
    const auto files = read_anchor_files(instance_.objects(), anchor.names);
    for (const CaName& ca : cut_off_cas(instance_, anchor.names.name, files)) {
      add(Severity::error,
          {ProblemCode{"not_certified"},
           fmt::format("the offline anchor {} no longer certifies all that {} uses", anchor.names.name.str(), ca.str()),
           "hold a ceremony, beginning with " + the_operation("anchor request", ca.str()),
           {ca.str()}});
    }
    if (now_ < anchor.ceremony_due()) return;
    const Time end = anchor.validity.end;
    add(Severity::error, {ProblemCode{"ceremony_due"},
                          fmt::format("a ceremony is due: the offline anchor {} {} at {}", anchor.names.name.str(),
                                      end < now_ ? "expired" : "expires", format_time(end)),
                          "begin it with " + the_operation("anchor request"),
                          {anchor.names.name.str()}});
  }

  void review_own_identities(const PeerSelection* only) {
    for (const auto& [owner, identity] : instance_.identities().expiring(now_ + kIdentityNotice)) {
      if (only != nullptr && !(owner && only->cas.contains(owner->str()))) continue;
      add(Severity::error, {ProblemCode{"identity_expires"},
                            describe_end(name_of(owner), identity),
                            "run " + the_operation("identity renew") + ", and give its peers a new request or response",
                            {owner ? owner->str() : ""}});
    }
  }

  void review_children(const PeerSelection* only) {
    for (const auto& [ca, name] : instance_.cas().children_expiring(now_ + kIdentityNotice)) {
      if (only != nullptr && !only->cas.contains(ca.str())) continue;
      review_identity(PeerId::child(ca, name), get_child(instance_, ca, name).identity, Severity::warning,
                      "get a new request for " + the_operation("child update"));
    }
  }

  void review_publishers() {
    const PublisherStore& publishers = instance_.publishers();
    for (const CaName& name : publishers.expiring(now_ + kIdentityNotice)) {
      review_identity(PeerId::publisher(name), publishers.get(name).identity, Severity::warning,
                      "get a new request for " + the_operation("publisher update"));
    }
    for (const auto& [name, faults] : publishers.faults(now_)) {
      add(Severity::warning, {ProblemCode{"publisher_faulty"},
                              fmt::format("the publisher {}: {}{}", name.str(), faults.front(),
                                          faults.size() > 1 ? fmt::format(", and {} more", faults.size() - 1) : ""),
                              "tell its operator", PeerId::publisher(name).subject()});
    }
  }

 private:
  void add(Severity severity, const Problem& problem) {
    (severity == Severity::error ? problems_ : warnings_).push_back(problem.with_severity(severity));
  }

  /// What a suspended class has cost is reported as a loss of payloads.
  void review_classes(const PeerId& peer, const ParentStatus& parent) {
    for (const auto& [name, kept] : parent.suspended) {
      add(Severity::warning,
          {ProblemCode{"class_suspended"},
           fmt::format(
               "{} has not certified the class {} since {}, so nothing is published under it; its key is kept until {}",
               peer.to_string(), in_quotes(name), format_time(kept.since), format_time(kept.until)),
           "if that is a mistake, tell the parent's operator, and all returns by itself; if it is meant, run " +
               the_operation("key discard", peer.ca),
           peer.subject()});
    }
    if (!parent.certified_from || *parent.certified_from <= now_) return;
    add(Severity::error, {ProblemCode{"not_valid_yet"},
                          fmt::format("{} has issued a certificate that is not valid before {}", peer.to_string(),
                                      format_time(*parent.certified_from)),
                          "it is kept, and used from then on; if the clock here is right, tell the parent's operator "
                          "that theirs is ahead",
                          peer.subject()});
  }

  void report_uncalled(const PeerId& peer, const Remedy& operation) {
    add(Severity::error,
        {ProblemCode{"state_damaged"},
         fmt::format("the record of calls to {} is missing, so it is never called", peer.to_string()),
         "run " + the_operation("renew") + ", or give its response to " + operation + " again", peer.subject()});
  }

  void review_pending_keys(const CaName& ca) {
    if (waits_for_parent(instance_.cas().get(ca), offline_parent()))
      add(Severity::warning, {ProblemCode{"ceremony_due"},
                              "a key of " + ca.str() + " waits for a ceremony",
                              "begin it with " + the_operation("anchor request"),
                              {ca.str()}});
  }

  [[nodiscard]] std::string describe_end(const std::string& owner, const IdentityCertificate& identity) const {
    const Time end = identity.validity.end;
    return fmt::format("the identity certificate of {} {} at {}", owner, end < now_ ? "expired" : "expires",
                       format_time(end));
  }

  void review_identity(const PeerId& peer, const IdentityCertificate& identity, Severity once_expired,
                       const Remedy& remedy) {
    if (identity.validity.end >= now_ + kIdentityNotice) return;
    add(identity.validity.end < now_ ? once_expired : Severity::warning,
        {ProblemCode{"peer_identity_expires"}, describe_end(peer.to_string(), identity), remedy, peer.subject()});
  }

  Instance& instance_;
  Time now_;
  std::vector<Problem>& problems_;
  std::vector<Problem>& warnings_;
};

void add_classes(Instance& instance, const Ca& ca, ParentStatus& status) {
  const auto requests = instance.dialogues().requests(status.link);
  for (const auto& [name, state] : ca.all_classes()) {
    const RemoteClass remote = RemoteClass::parse(name);
    if (remote.parent != status.link.name) continue;
    const CaKey& key = current_key(*state);
    if (const auto kept = ca.suspended.find(name); kept != ca.suspended.end()) {
      status.suspended.emplace(remote.name, kept->second);
    } else if (key.certificate) {
      status.certificates.emplace(remote.name, *key.certificate);
    }
    if (const auto request = requests.find(key.id()); request != requests.end())
      status.certified_from = std::max(status.certified_from, request->second.starts_at);
  }
}

RepositoryStatus status_of_repository(Instance& instance, const RepositoryLink& link) {
  const RsyncUri& base = link.place.base;
  return {link, instance.contacts().get(PeerId::repository(base)), instance.remote_objects().count(base),
          instance.cas().uses_repository(base)};
}

PeerOverview read_selected_peers(Instance& instance, const PeerSelection& only) {
  PeerOverview overview;
  for (const std::string& name : only.cas) {
    const CaName ca = CaName::parse(name);
    std::ranges::move(read_parents(instance, ca), std::back_inserter(overview.parents));
    if (auto anchor = instance.ceremonies().anchor(ca)) overview.anchors.push_back(std::move(*anchor));
  }
  for (const std::string& base : only.repositories) {
    if (const auto link = instance.links().repository(RsyncUri::parse(base)))
      overview.repositories.push_back(status_of_repository(instance, *link));
  }
  return overview;
}

}  // namespace

ResourceSet ParentStatus::resources() const {
  ResourceSet all;
  for (const auto& [name, certificate] : certificates) all = all | certificate.resources;
  return all;
}

std::optional<Time> ParentStatus::certified_until() const {
  std::optional<Time> first;
  for (const auto& [name, certificate] : certificates)
    first = std::min(first.value_or(Time::max()), certificate.term.validity.end);
  return first;
}

std::vector<ParentStatus> read_parents(Instance& instance, const std::optional<CaName>& ca) {
  std::vector<ParentStatus> parents;
  for (const ParentLink& link : instance.links().parents(ca)) {
    ParentStatus& status = parents.emplace_back(link, instance.contacts().get(PeerId::parent(link.ca, link.name)));
    if (link.is_offline()) status.contact.succeeded_at = instance.ceremonies().latest(link.ca).held_at;
    const auto child = link.leaving ? std::nullopt : instance.cas().find(link.ca);
    if (!child) continue;
    add_classes(instance, *child, status);
  }
  return parents;
}

std::vector<RepositoryStatus> read_repositories(Instance& instance) {
  std::vector<RepositoryStatus> repositories;
  for (const RepositoryLink& link : instance.links().repositories())
    repositories.push_back(status_of_repository(instance, link));
  return repositories;
}

std::vector<ChildStatus> read_children(Instance& instance, const CaName& ca, const std::optional<CaName>& name) {
  const Snapshot snapshot{instance};
  std::vector<ChildStatus> children;
  for (const CaName& each :
       name ? std::vector{*name} : instance.cas().delegated_children(instance.cas().get(ca).name)) {
    ChildStatus status{ca, get_child(instance, ca, each), instance.contacts().get(PeerId::child(ca, each))};
    for (const auto& [id, key] : status.child.keys) {
      if (const auto product = instance.cas().product(ca, Slot::for_ca_certificate(key.class_name, id)))
        status.certificates.emplace(id, product->term.validity);
    }
    children.push_back(std::move(status));
  }
  return children;
}

std::vector<PublisherStatus> read_publishers(Instance& instance, const std::vector<CaName>& names) {
  const Snapshot snapshot{instance};
  const Settings& settings = instance.settings();
  const PublisherStore& store = instance.publishers();
  auto faults = store.faults(instance.now());
  std::vector<PublisherStatus> publishers;
  for (const CaName& each : names) {
    const Publisher publisher = store.get(each);
    publishers.push_back({publisher, settings.repository.rsync / publisher.space(),
                          instance.contacts().get(PeerId::publisher(publisher.name)),
                          PublisherSpace{instance.objects(), publisher, settings.repository.rsync}.volume(),
                          publisher.quota(settings.peers.quota), std::move(faults[publisher.name])});
  }
  return publishers;
}

PeerOverview read_peer_overview(Instance& instance, const PeerSelection* only, std::vector<Problem>& problems) {
  PeerOverview overview = only != nullptr ? read_selected_peers(instance, *only)
                                          : PeerOverview{read_parents(instance, std::nullopt),
                                                         read_repositories(instance), instance.ceremonies().anchors()};
  PeerReview review{instance, problems, overview.warnings};
  for (const ParentStatus& parent : overview.parents) review.review(parent);
  for (const RepositoryStatus& repository : overview.repositories) review.review(repository);
  for (const OfflineAnchor& anchor : overview.anchors) review.review(anchor);
  review.review_own_identities(only);
  review.review_children(only);
  if (only == nullptr) review.review_publishers();
  return overview;
}

}  // namespace press
