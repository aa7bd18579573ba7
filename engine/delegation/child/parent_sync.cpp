#include "engine/delegation/child/parent_sync.hpp"

#include <fmt/core.h>

#include "ca/parent_dialogue.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "engine/state/identity_keys.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "objects/request.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A revocation that waits for our own publication is tried again after this long.
constexpr Seconds kPublicationWait{5};

class ParentSync {
 public:
  ParentSync(Instance& instance, const PeerId& peer, ParentLink link, const Commit& commit, ChangeReport& report)
      : instance_(instance), peer_(peer), link_(std::move(link)), commit_(commit), report_(report) {}

  void run() {
    classes_ = expect<updown::ListResponse>(ask(updown::List{})).classes;
    if (link_.leaving) {
      take_leave();
      return;
    }
    // New keys are stored before they are named to the parent, so that no reply can be for a key that was lost.
    const Ca former = ca();
    follow(read().news);
    give_up_destroyed_keys(former);
    const Time read_at = instance_.now();
    const std::int64_t changes = instance_.contacts().get(peer_).changes;
    const ListReading reading = read();
    certify(reading.to_certify);
    const bool is_complete = revoke(reading);
    if (!reading.to_revoke.empty()) certify_keys_made_since(reading);
    if (!reading.news.classes.value_or(std::set<std::string>{}).empty() && ca().classes.empty())
      fail("it offers resources, but the CA has nowhere to publish",
           "give it a repository with " + the_operation("repository use"));
    if (trouble_) std::rethrow_exception(trouble_);

    for (const auto& [key, directory] : reading.foreign_keys)
      report_.notes.push_back(fmt::format("{} also certifies the key {}, which is not ours, and publishes at {}",
                                          peer_.to_string(), key.hex(), directory));
    ContactWrite write{instance_};
    if (is_complete && memory() == OwnMemory::restored) write.contacts().mark_restored(peer_, false);
    write.contacts().succeed(peer_, changes, read_at,
                             is_complete ? next_poll(instance_) : instance_.now() + kPublicationWait);
    write.commit();
  }

 private:
  Ca ca() { return instance_.cas().get(link_.ca); }
  OwnMemory memory() { return instance_.contacts().get(peer_).is_restored ? OwnMemory::restored : OwnMemory::whole; }
  ListReading read() { return read_list(ca(), link_.name, classes_, memory(), instance_.now()); }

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

  void follow(ParentNews news) { report_.absorb(commit_(follow_parent(link_.ca, std::move(news)))); }

  void certify(const std::vector<ClassKey>& keys) {
    ParentNews news{link_.name};
    for (const ClassKey& wanted : keys) {
      attempt([&] {
        const CaKey& key = wanted.key;
        Bytes request = encode_request(key.point, *instance_.unlocked_keys().open(key.id()));
        const auto response =
            expect<updown::IssueResponse>(ask(updown::Issue{wanted.class_name, {}, std::move(request)}));
        if (response.issued.name != wanted.class_name) fail("it issues in another class than we asked for");
        news.certificates.emplace(key.id(), accept_certificate(key, response.issued, instance_.now()));
      });
    }
    if (!news.certificates.empty()) follow(std::move(news));
  }

  /// A move begins as soon as the key that was in its way is revoked.
  void certify_keys_made_since(const ListReading& earlier) {
    std::vector<ClassKey> keys = read().to_certify;
    std::erase_if(keys, [&](const ClassKey& wanted) {
      return std::ranges::any_of(earlier.to_certify,
                                 [&](const ClassKey& it) { return it.key.id() == wanted.key.id(); });
    });
    certify(keys);
  }

  void ask_to_revoke(const updown::Revoke& revoke) {
    updown::Payload answer = ask(revoke);
    const auto* error = std::get_if<updown::ErrorResponse>(&answer);
    if (error != nullptr &&
        (error->code == updown::Code::revoke_no_such_class || error->code == updown::Code::revoke_no_such_key)) {
      return;
    }
    if (expect<updown::RevokeResponse>(std::move(answer)).key != revoke.key)
      fail("it confirms the revocation of another key");
  }

  /// A parent may remember the keys of a class that it no longer offers, and certify them again when the resources
  /// return. If this request is lost, those certificates are revoked as strays at the next call.
  void give_up_destroyed_keys(const Ca& former) {
    const Ca present = ca();
    for (const auto& [name, resource_class] : former.classes) {
      const RemoteClass remote = RemoteClass::parse(name);
      if (remote.parent != link_.name || present.classes.contains(name)) continue;
      try {
        for (const CaKey* key : keys_of(resource_class.keys)) ask_to_revoke({remote.name, key->id()});
      } catch (const Error&) {
        continue;  // A parent need not know of a class that it has closed.
      }
    }
  }

  /// A key may go only once validators can get all from its successor.
  bool is_superseded_in_public(const std::string& class_name) {
    const Ca present = ca();
    const auto found = present.classes.find(RemoteClass{link_.name, class_name}.local_name());
    if (found == present.classes.end()) return false;
    const CaKey& current = current_key(found->second.keys);
    const auto* retiring = std::get_if<Retiring>(&found->second.keys);
    const auto lag = awaited_since(instance_, present, current.point.directory);
    return current.certificate && (!lag || (retiring != nullptr && *lag > retiring->since));
  }

  /// Returns false if some revocations have to wait.
  bool revoke(const ListReading& reading) {
    std::vector<updown::Revoke> keys = reading.strays;
    for (const ClassKey& wanted : reading.to_revoke) keys.push_back({wanted.class_name, wanted.key.id()});
    const std::size_t waiting =
        std::erase_if(keys, [&](const auto& it) { return !is_superseded_in_public(it.class_name); });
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

  void take_leave() {
    for (const updown::Revoke& key : former_keys(classes_, instance_.cas().find(link_.ca))) ask_to_revoke(key);
    StateWrite write{instance_};
    drop_parent(write, link_);
    write.commit();
  }

  Instance& instance_;
  const PeerId& peer_;
  ParentLink link_;
  const Commit& commit_;
  ChangeReport& report_;
  std::vector<updown::Class> classes_;
  std::exception_ptr trouble_;
};

}  // namespace

ChangeReport sync_with_parent(Instance& instance, const PeerId& parent, const Commit& commit) {
  ChangeReport report;
  try {
    const auto lock = lock_peer(instance, parent);
    if (auto link = instance.links().parent(CaName::parse(parent.ca), CaName::parse(parent.name)))
      ParentSync{instance, parent, std::move(*link), commit, report}.run();
  } catch (const Error& error) {
    report.problems.push_back(note_failure(instance, parent, error));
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
  write.contacts().forget(PeerId::parent(link.ca, link.name));
  discard_unused_identity(write, link.ca);
}

}  // namespace press
