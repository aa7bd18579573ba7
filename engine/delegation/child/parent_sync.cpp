#include "engine/delegation/child/parent_sync.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/class_matching.hpp"
#include "ca/parent_dialogue.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/delegation/child/certificate_requests.hpp"
#include "engine/delegation/child/key_standing.hpp"
#include "engine/delegation/child/listed_classes.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "engine/state/enrolment_mark.hpp"
#include "engine/state/identity_keys.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "objects/request.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A revocation that waits for our own publication is tried again after this long.
constexpr Seconds kPublicationWait{5};
/// A class that has just gone may be back as soon, so the pause between polls grows from this with the time that it is
/// away.
constexpr Seconds kFirstLookForClass{5};

class ParentSync {
 public:
  ParentSync(Instance& instance, const PeerId& peer, ParentLink link, const Commit& commit, ChangeReport& report)
      : instance_(instance),
        peer_(peer),
        link_(std::move(link)),
        commit_(commit),
        report_(report),
        requests_(instance, link_) {}

  void run() {
    leave_enrolment_mark(instance_);
    if (!link_.leaving) take_matured_certificates();
    list_ = {.classes = expect<updown::ListResponse>(ask(updown::List{})).classes};
    if (!link_.leaving) list_ = match_classes(ca(), link_.name, std::move(list_.classes));
    standing_ = std::make_unique<KeyStanding>(instance_, link_, list_.classes);
    if (link_.leaving) {
      take_leave();
      return;
    }
    note_listed_classes(instance_, link_, list_.classes);
    revoke_unlisted_keys();
    follow_list();
    const Time read_at = instance_.now();
    const std::int64_t changes = instance_.contacts().get(peer_).changes;
    const ListReading reading = read();
    standing_->note_lost(reading.lost);
    standing_->note_namesakes(reading.namesakes);
    requests_.keep_only(ca(), reading.to_certify);
    certify(reading.to_certify);
    if (!refused_.empty()) replace_refused_keys(reading);
    const bool has_revoked_all = revoke(reading);
    if (!reading.to_revoke.empty()) certify_keys_made_since();
    revoke_unlisted_keys();
    standing_->settle();
    const bool is_complete = standing_->clear_successors() && has_revoked_all;
    if (!reading.news.classes.value_or(std::set<std::string>{}).empty() && ca().all_keys().empty())
      explain_lack_of_keys();
    if (trouble_) std::rethrow_exception(trouble_);

    for (const auto& [key, directory] : reading.foreign_keys)
      report_.notes.push_back(fmt::format("{} also certifies the key {}, which is not ours, and publishes at {}",
                                          peer_.to_string(), key.hex(), directory));
    const Time next = is_complete ? next_call() : instance_.now() + kPublicationWait;
    // A list without a class does not show whether its restored keys were retired after the backup.
    const bool has_seen_all = is_complete && !latest_suspension();
    ContactWrite write{instance_};
    if (has_seen_all && memory() == OwnMemory::restored) write.contacts().mark_restored(peer_, false);
    write.contacts().succeed(peer_, changes, read_at, next);
    write.commit();
  }

 private:
  Ca ca() { return instance_.cas().get(link_.ca); }
  OwnMemory memory() { return instance_.contacts().get(peer_).is_restored ? OwnMemory::restored : OwnMemory::whole; }

  [[noreturn]] void explain_lack_of_keys() const {
    const auto failure =
        std::ranges::find_if(report_.problems, [&](const Problem& it) { return it.about.ca == peer_.ca; });
    if (failure != report_.problems.end())
      fail("it offers resources, but the CA could not make a key for them: " + failure->cause, failure->remedy);
    fail("it offers resources, but the CA has nowhere to publish",
         "give it a repository with " + the_operation("repository use"));
  }

  ListReading read() {
    KeyMemory keys = standing_->memory();
    keys.given_up.insert(list_.displaced.begin(), list_.displaced.end());
    return read_list(ca(), link_.name, list_.classes, memory(), instance_.now(), keys);
  }

  std::optional<Time> latest_suspension() {
    std::optional<Time> latest;
    const Ca present = ca();
    for (const auto& [name, kept] : present.suspended) {
      if (RemoteClass::parse(name).parent == link_.name) latest = std::max(latest.value_or(kept.since), kept.since);
    }
    return latest;
  }

  Time next_call() {
    const Time now = instance_.now();
    const Time usual = std::min(next_poll(instance_), requests_.first_due());
    const auto since = latest_suspension();
    return since ? std::min(usual, now + std::max(kFirstLookForClass, (now - *since) / 2)) : usual;
  }

  /// This needs no answer from the parent, which may be down by now.
  void take_matured_certificates() {
    if (memory() == OwnMemory::restored) return;
    if (auto certificates = requests_.matured(ca()); !certificates.empty())
      follow({.parent = link_.name, .certificates = std::move(certificates)});
  }

  /// New keys are stored before they are named to the parent, so that no reply can be for a key that was lost.
  void follow_list() {
    ListReading reading = read();
    // What is certified at the first call belongs to the instance that this one takes over from.
    if (instance_.contacts().get(peer_).succeeded_at) standing_->judge_successors(reading, memory());
    standing_->settle();
    given_up_ = reading.news.revoked;
    standing_->note_refused(given_up_);
    follow(std::move(reading.news));
  }

  updown::Payload ask(updown::Payload payload) {
    const updown::Message query{link_.child.str(), link_.parent.str(), std::move(payload)};
    updown::Message answer = updown::parse(ask_peer(instance_, peer_, link_.service, link_.ca, to_xml(query)));
    if (!std::holds_alternative<updown::ErrorResponse>(answer.payload) &&
        (answer.sender != query.recipient || answer.recipient != query.sender)) {
      fail(fmt::format("its answer is from {} to {}", in_quotes(answer.sender), in_quotes(answer.recipient)));
    }
    return std::move(answer.payload);
  }

  template <class Response>
  static Response expect(updown::Payload payload) {
    if (auto* response = std::get_if<Response>(&payload)) return std::move(*response);
    if (const auto* error = std::get_if<updown::ErrorResponse>(&payload))
      fail(fmt::format("it answers with error {}: {}", static_cast<int>(error->code),
                       error->description.substr(0, 300)));
    fail(fmt::format("it answers out of turn, with {}", name_of(payload)));
  }

  /// Runs `step` so that one class's failure does not block the others.
  template <class Step>
  void attempt(Step step) {
    try {
      step();
    } catch (const Error&) {
      if (!trouble_) trouble_ = std::current_exception();
    }
  }

  void follow(ParentNews news) {
    news.may_be_accident = true;
    report_.absorb(commit_(follow_parent(link_.ca, std::move(news))));
  }

  void certify(const std::vector<ClassKey>& keys) {
    ParentNews news{.parent = link_.name, .revoked = given_up_};
    for (const ClassKey& wanted : keys) {
      const CaKey& key = wanted.key;
      if (!asked_for_.insert(key.id()).second) continue;
      attempt([&] {
        if (auto certificate = request_certificate(wanted))
          news.certificates.emplace(key.id(), std::move(*certificate));
      });
    }
    if (news.certificates.empty()) return;
    // A suspended class returns with the certificates of both its keys, of which one may have been in the list.
    const Ca present = ca();
    if (!present.suspended.empty()) {
      ParentNews listed = read().news;
      for (const CaKey* key : present.keys()) listed.certificates.erase(key->id());
      news.certificates.merge(listed.certificates);
    }
    follow(std::move(news));
  }

  std::optional<Certification> request_certificate(const ClassKey& wanted) {
    const CaKey& key = wanted.key;
    const updown::Class& offer = *std::ranges::find_if(
        list_.classes, [&](const updown::Class& it) { return it.name == wanted.class_name && !it.resources.empty(); });
    if (!requests_.admit(key, offer, report_.notes)) return std::nullopt;
    const std::string class_name = list_.parents_name_of(wanted.class_name);
    Bytes request = encode_request(key.point, *instance_.unlocked_keys().open(key.id()));
    updown::Payload answer = ask(updown::Issue{class_name, {}, std::move(request)});
    if (is_refused_for_good(key, answer)) {
      refused_.insert(key.id());
      return std::nullopt;
    }
    const auto response = expect<updown::IssueResponse>(std::move(answer));
    if (response.issued.name != class_name) fail("it issues in another class than we asked for");
    auto certificate = requests_.take(key, offer, response.issued, report_.notes);
    standing_->note_certified(key.id());
    return certificate;
  }

  /// Error 1204 says that the key was used before (RFC 6492 section 3.6), which is how a parent answers for a key that
  /// it has revoked. A key whose certificate still stands is kept, and one call makes only one new key.
  bool is_refused_for_good(const CaKey& key, const updown::Payload& answer) {
    const auto* error = std::get_if<updown::ErrorResponse>(&answer);
    return error != nullptr && error->code == updown::Code::key_in_use && !has_replaced_ &&
           !read().news.certificates.contains(key.id());
  }

  void replace_refused_keys(const ListReading& reading) {
    has_replaced_ = true;
    standing_->note_refused(refused_);
    given_up_.insert(refused_.begin(), refused_.end());
    follow({.parent = link_.name, .classes = reading.news.classes, .revoked = given_up_});
    certify_keys_made_since();
  }

  /// Keys are made during a call for those that are refused, and for a move once the key in its way is revoked.
  void certify_keys_made_since() { certify(read().to_certify); }

  void ask_to_revoke(const updown::Revoke& revoke) {
    updown::Payload answer = ask(updown::Revoke{list_.parents_name_of(revoke.class_name), revoke.key});
    const auto* error = std::get_if<updown::ErrorResponse>(&answer);
    const bool is_unknown = error != nullptr && (error->code == updown::Code::revoke_no_such_class ||
                                                 error->code == updown::Code::revoke_no_such_key);
    if (!is_unknown && expect<updown::RevokeResponse>(std::move(answer)).key != revoke.key)
      fail("it confirms the revocation of another key");
    standing_->note_revoked(revoke.key);
  }

  /// If such a request is lost and the parent certifies the key again, it is revoked then, as a stray.
  void revoke_unlisted_keys() {
    for (const updown::Revoke& key : standing_->unlisted_former_keys()) {
      try {
        ask_to_revoke(key);
      } catch (const Error&) {
        continue;  // A parent need not know of a class that it has closed.
      }
    }
  }

  /// A key may go only once validators can get all from its successor.
  bool is_superseded_in_public(const std::string& class_name) {
    const Ca present = ca();
    const auto found = present.classes.find(RemoteClass{link_.name, class_name}.local_name());
    if (found == present.classes.end()) return true;
    const CaKey& current = current_key(found->second.keys);
    const auto* retiring = std::get_if<Retiring>(&found->second.keys);
    const auto lag = awaited_since(instance_, present, current.point.directory);
    return current.certificate && (!lag || (retiring != nullptr && *lag > retiring->since));
  }

  /// What is served may be a stray's work, for as long as the repository does not take ours.
  bool is_repository_failing(const std::string& class_name) {
    const Ca present = ca();
    const auto found = present.classes.find(RemoteClass{link_.name, class_name}.local_name());
    if (found == present.classes.end() || is_out_of_place(instance_, present)) return false;
    const auto base = instance_.links().base_of(current_key(found->second.keys).point.directory);
    return base && instance_.contacts().get(PeerId::repository(*base)).failures > 0;
  }

  /// Returns false if some revocations have to wait.
  bool revoke(const ListReading& reading) {
    std::vector<updown::Revoke> keys = reading.strays;
    std::size_t waiting = std::erase_if(keys, [&](const auto& it) { return is_repository_failing(it.class_name); });
    for (const ClassKey& wanted : reading.to_revoke) keys.push_back({wanted.class_name, wanted.key.id()});
    waiting += std::erase_if(keys, [&](const auto& it) { return !is_superseded_in_public(it.class_name); });
    if (waiting > 0) report_.notes.push_back(link_.ca.str() + " keeps its old key until its latest changes are public");
    ParentNews news{link_.name};
    for (const updown::Revoke& key : keys) {
      attempt([&] {
        ask_to_revoke(key);
        news.revoked.insert(key.key);
      });
    }
    if (!news.revoked.empty()) follow(std::move(news));
    return waiting == 0;
  }

  /// Others may have keys under the same account, such as a CA that the registry hosts.
  void take_leave() {
    const auto present = instance_.cas().find(link_.ca);
    const auto lost = present && memory() == OwnMemory::restored
                          ? keys_named_as_ours(list_.classes, *present, standing_->memory())
                          : std::set<KeyId>{};
    revoke_unlisted_keys();
    for (const updown::Class& offer : list_.classes) {
      for (const auto& [id, point] : listed_keys(offer)) {
        if (lost.contains(id) || instance_.key_records().has_had(link_.ca, id)) ask_to_revoke({offer.name, id});
      }
    }
    standing_->settle();
    StateWrite write{instance_};
    drop_parent(write, link_);
    write.commit();
  }

  Instance& instance_;
  const PeerId& peer_;
  ParentLink link_;
  const Commit& commit_;
  ChangeReport& report_;
  CertificateRequests requests_;
  MatchedClasses list_;
  std::unique_ptr<KeyStanding> standing_;
  std::set<KeyId> asked_for_;
  std::set<KeyId> refused_;
  /// These keys give way to their successors as soon as those are certified.
  std::set<KeyId> given_up_;
  bool has_replaced_ = false;
  std::exception_ptr trouble_;
};

}  // namespace

ChangeReport sync_with_parent(Instance& instance, const PeerId& parent, const Commit& commit) {
  ChangeReport report;
  try {
    const auto lock = lock_peer(instance, parent);
    mend_rows_for(instance, parent);
    if (auto link = instance.links().parent(CaName::parse(parent.ca), CaName::parse(parent.name)))
      ParentSync{instance, parent, std::move(*link), commit, report}.run();
  } catch (const Error& error) {
    report.problems.push_back(note_failure(instance, parent, error));
    if (report.problems.back().code == ProblemCode{"state_behind"}) report.problem_kind = ErrorKind::refused;
  }
  return report;
}

ChangeBuilder follow_parent(CaName ca, ParentNews news) {
  return [ca = std::move(ca), news = std::move(news)](Instance& /*instance*/, Time /*now*/) {
    ChangeRequest request{.is_involuntary = true};
    request.edits[ca].news = news;
    return request;
  };
}

void drop_parent(StateWrite& write, const ParentLink& link) {
  write.links().remove_parent(link.ca, link.name);
  write.dialogues().forget(link);
  write.contacts().forget(PeerId::parent(link.ca, link.name));
  write.key_records().abandon(link.ca, link.name, write.instance().now());
  discard_unused_identity(write, link.ca);
}

}  // namespace press
