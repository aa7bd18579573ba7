#include "engine/ceremony/ceremony_online.hpp"

#include <fmt/core.h>

#include "ca/authority.hpp"
#include "ca/parent_dialogue.hpp"
#include "engine/ceremony/anchor_files.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/delegation/child/parent_sync.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/publisher/remote_publishing.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "objects/object_time.hpp"
#include "objects/request.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

std::vector<Bytes> requests_for_keys(Instance& instance, const Ca& ca) {
  const KeyState& state = ca.classes.at(offline_class()).keys;
  auto keys = keys_of(state);
  if (const auto* retiring = std::get_if<Retiring>(&state); retiring != nullptr && retiring->awaits_revocation) {
    if (unpublished_since(instance, retiring->current.point.directory).value_or(Time::max()) <= retiring->since)
      refuse(ProblemCode{"not_public_yet"},
             fmt::format("the latest changes of {} are not public, so its old key cannot go yet", ca.name.str()),
             "run " + the_operation("renew"));
    keys.pop_back();
  }
  std::vector<Bytes> requests;
  requests.reserve(keys.size());
  for (const CaKey* key : keys)
    requests.push_back(encode_request(key->point, *instance.unlocked_keys().open(key->id())));
  return requests;
}

CaName find_asker(Instance& instance, const ceremony::Response& response) {
  for (const CaName& name : instance.cas().without_parent()) {
    const std::string pending = instance.ceremonies().latest(name).pending;
    if (!pending.empty() && sha256(as_bytes(pending)) == response.request) return name;
  }
  refuse(ProblemCode{"ceremony_out_of_order"},
         "the response answers no open request: it was accepted before, or a later request was made",
         "nothing was changed; use the response to the latest " + the_operation("anchor request"));
}

void verify_sender(Instance& instance, const SignedMessage& message, const ceremony::Response& response,
                   const CaName& ca, bool trust_anew) {
  const auto link = instance.links().parent(ca, offline_parent());
  const auto known = instance.ceremonies().anchor(response.anchor);
  const bool shares_key = !known || std::ranges::any_of(known->tals, [&](const auto& ours) {
    return std::ranges::any_of(
        response.tals, [&](const auto& theirs) { return Tal::parse(as_bytes(theirs.second)).key == ours.second.key; });
  });
  if (!trust_anew && (!shares_key || (link && link->service.identity.key != response.identity.key))) {
    refuse(ProblemCode{"ceremony_stranger"},
           "the response is from another anchor than the earlier ones, or from one with a new identity",
           "if that is intended, add " + the_option("enrol"));
  }
  const std::string& oldest = response.tals.at(response.tals.contains("old") ? "old" : "current");
  if (known && shares_key && std::ranges::none_of(known->tals, [&](const auto& ours) {
        return ours.second.key == Tal::parse(as_bytes(oldest)).key;
      })) {
    refuse(ProblemCode{"ceremony_out_of_order"},
           "the response would bring back a key of the anchor that has been retired",
           "the offline state is from before that; `rollover activate` and `rollover finish` there, and hold a new "
           "ceremony");
  }
  if (known && known->names.directory != response.directory)
    refuse(ProblemCode{"ceremony_mismatch"}, "the anchor has changed its directory", "give it another name");
  // A ceremony can take days, so the message's own short validity says nothing.
  message.verify(response.identity, message.signing_time());
}

/// A rollover goes one way, and a response from an offline state that is too old would take it back.
void review_key_changes(const OfflineAnchor& before, const OfflineAnchor& after, ChangeRequest& request) {
  const auto role_of = [&](const Tal& tal) {
    const auto found = std::ranges::find_if(after.tals, [&](const auto& entry) { return entry.second.key == tal.key; });
    return found == after.tals.end() ? std::string{} : found->first;
  };
  const auto object = [&](std::string cause) {
    request.objections.push_back(
        {ProblemCode{"withdraws_anchor_key"}, std::move(cause), {}, {before.names.name.str()}});
  };
  const bool keeps_old_key = before.tals.contains("old") && !role_of(before.tals.at("old")).empty();
  const bool keeps_current_key = !role_of(before.tals.at("current")).empty();
  for (const auto& [role, tal] : before.tals) {
    const std::string key = fmt::format("{} key {}", role, tal.key.id().hex());
    const std::string next_role = role_of(tal);
    if (next_role.empty()) request.events.push_back({before.names.name, Action::removed, "anchor", key});
    if (role == "current" && next_role.empty() && keeps_old_key) {
      object(
          fmt::format("this withdraws the anchor's {}, whose TAL is released: the offline state is an old copy", key));
    } else if (role == "current" && next_role == "new") {
      object(fmt::format("this undoes the activation of the anchor's {}: the offline state is from before it", key));
    } else if (role == "new" && next_role.empty() && keeps_current_key) {
      // Validators switch after the acceptance period (RFC 9691 section 4).
      object(fmt::format("this withdraws the anchor's {}, which validators use once it has been public 30 days", key));
    }
  }
}

void require_free_names(Instance& instance, const ceremony::Response& response, bool has_files) {
  const auto anchors = instance.ceremonies().anchors();
  const bool is_known =
      std::ranges::any_of(anchors, [&](const OfflineAnchor& it) { return it.names.name == response.anchor; });
  if (instance.cas().find(response.anchor) || instance.cas().directory_owner(response.directory) ||
      is_publishers_path(response.directory.str() + "/") || (has_files && !is_known)) {
    refuse(ProblemCode{"name_taken"},
           fmt::format("the name or directory of the anchor {} is taken in this instance", response.anchor.str()),
           "give the anchor, or the CA here, another name");
  }
}

void replace_anchor_files(const RsyncUri& base, const std::map<std::string, Bytes>& former,
                          const std::map<std::string, Bytes>& files, Time now, ChangeRequest& request) {
  for (const auto& [path, content] : former) request.foreign_files[base / path] = {};
  for (const auto& [path, content] : files)
    request.foreign_files[base / path] = {std::make_shared<Bytes>(content), object_time(path, content).value_or(now)};
}

/// A response lists all that the anchor certifies for the CA, and so settles the keys that were given up without one.
void settle_abandoned_keys(StateWrite& write, const CaName& ca, const ceremony::Response& response, Time now) {
  KeyRecords& records = write.key_records();
  const std::set<KeyId> certified = certified_keys(response.offer.classes);
  const std::string directory = write.instance().settings().repository.rsync.str() + response.directory.str();
  const auto is_from_anchor = [&](const KeyCertificate& it) { return it.uri.starts_with(directory); };
  for (KeyRecord& record : records.of(ca, std::nullopt)) {
    if (!record.abandoned_at || record.remote_parent != offline_parent() || certified.contains(record.id) ||
        !std::ranges::all_of(records.certificates(record.id), is_from_anchor))
      continue;
    record.abandoned_at.reset();
    record.revoked_at = now;
    records.save(record);
  }
}

ChangeRequest accept(Instance& instance, const SignedMessage& message, const ceremony::Response& response,
                     bool trust_anew, Time now) {
  if (instance.settings().offline)
    refuse(ProblemCode{"wrong_side"}, "this is the state of an offline anchor", "take the response to the online side");
  const CaName name = find_asker(instance, response);
  verify_sender(instance, message, response, name, trust_anew);
  const RsyncUri& base = instance.settings().repository.rsync;
  const auto published = read_anchor_files(instance.objects(), {response.anchor, response.directory});
  require_free_names(instance, response, !published.empty());
  OfflineAnchor anchor = check_anchor_files(response, base, published, now);

  const Ca ca = instance.cas().get(name);
  const auto own = ca.classes.find(offline_class());
  if (own == ca.classes.end())
    refuse(ProblemCode{"ceremony_mismatch"}, name.str() + " has left the anchor since the request",
           "make a new request");
  for (const updown::Class& offer : response.offer.classes)
    std::ignore = accept_certificate(current_key(own->second.keys), offer, now);

  ChangeRequest request;
  request.edits[name].news = read_list(ca, offline_parent(), response.offer.classes, OwnMemory::whole, now).news;
  replace_anchor_files(base, published, response.files, now, request);
  const std::vector<CaName> cut_off_already = cut_off_cas(instance, response.anchor, published);
  for (const CaName& other : cut_off_cas(instance, response.anchor, response.files)) {
    if (other == name || std::ranges::find(cut_off_already, other) != cut_off_already.end()) continue;
    request.objections.push_back(
        {ProblemCode{"takes_resources"},
         fmt::format("this takes resources from {}, which needs a ceremony of its own to follow that", other.str()),
         {},
         {other.str()}});
  }
  std::vector<std::string> keys;
  keys.reserve(anchor.tals.size());
  for (const auto& [role, tal] : anchor.tals) keys.push_back(role + " key " + tal.key.id().hex());
  request.events.push_back({response.anchor, published.empty() ? Action::added : Action::changed, "anchor",
                            fmt::format("{}, valid until {}", join(keys, ", "), format_time(anchor.validity.end))});
  if (const auto known = instance.ceremonies().anchor(response.anchor)) review_key_changes(*known, anchor, request);
  request.notes.push_back("hold the next ceremony by " + format_time(anchor.ceremony_due()));
  const ParentLink link{name,
                        offline_parent(),
                        {{}, response.identity},
                        PeerHandle::parse(response.anchor.str()),
                        PeerHandle::parse(name.str())};
  request.with_commit = [&instance, &response, anchor = std::move(anchor), link, now](StateWrite& write) {
    CeremonyStore& ceremonies = write.ceremonies();
    ceremonies.save(find_asker(instance, response), {ceremonies.latest(link.ca).number, {}, now});
    ceremonies.save(anchor);
    write.links().save(link);
    settle_abandoned_keys(write, link.ca, response, now);
  };
  return request;
}

}  // namespace

CeremonyFile request_ceremony(Instance& instance, const CaName& ca, const std::optional<ResourceSet>& resources,
                              bool afresh, const Actor& actor) {
  const RepositorySettings& repository = instance.settings().repository;
  if (instance.cas().get(ca).settings.kind != CaKind::remote)
    reject_input(ca.str() + " cannot lie under an offline anchor", "declare a CA with `parent: remote`");
  if (!repository.exists)
    reject_input("this instance has no repository to publish an anchor in", "set repository.rsync and repository.rrdp");
  const IdentityCertificate identity = ensure_identity(instance, ca, actor);
  const ChangeReport report =
      make_change(instance, follow_parent(ca, {offline_parent(), std::set{offline_class()}}), {.actor = actor});
  if (!report.problems.empty()) throw Error{report.problem_kind, report.problems};

  const CeremonyStore& ceremonies = instance.ceremonies();
  std::ignore = instance.unlocked_keys();
  StateWrite write{instance};
  CeremonyRecord record = ceremonies.latest(ca);
  ceremony::Request request{record.number,
                            ca,
                            identity,
                            repository.rsync,
                            instance.repository().notification_uri(),
                            resources,
                            requests_for_keys(instance, instance.cas().get(ca))};
  if (const auto authority = authority_of(instance.cas().get(ca), offline_class())) request.held = authority->resources;
  for (const OfflineAnchor& anchor : ceremonies.anchors()) {
    const auto link = instance.links().parent(ca, offline_parent());
    if (link && link->parent.str() != anchor.names.name.str()) continue;
    for (const auto& [role, tal] : anchor.tals) request.anchor_keys.insert(tal.key.id());
  }
  // A resize stands until it has been answered, so that asking again cannot drop it.
  if (!resources && !record.pending.empty()) request.resources = ceremony::parse_request(record.pending).resources;
  if (!request.resources && !authority_of(instance.cas().get(ca), offline_class()))
    reject_input(ca.str() + " holds nothing from the anchor yet", "say what it is to hold, with --resources");
  if (afresh || to_xml(request) != record.pending) {
    // The number follows the clock, so that numbers still rise after a restore.
    request.number = std::max(record.number + 1, to_unix(instance.now()));
    record = {request.number, to_xml(request), record.held_at};
    write.ceremonies().save(ca, record);
    write.record({ca, Action::added, "ceremony", fmt::format("request {}", record.number)}, actor);
  }
  write.commit();
  // A number is given out once its second is over, so that not even a restore at once can lead to it again.
  if (to_unix(instance.now()) == record.number) instance.environment().clock.sleep_for(Seconds{1});
  return {record.number, identity.key.id(), seal_message(instance, ca, record.pending)};
}

ChangeBuilder accept_ceremony(ByteView response, bool trust_anew) {
  const SignedMessage message = SignedMessage::decode(response);
  message.verify_signature();
  return [message, parsed = ceremony::parse_response(message.xml()), trust_anew](Instance& instance, Time now) {
    return accept(instance, message, parsed, trust_anew, now);
  };
}

ChangeBuilder remove_offline_anchor(CaName name) {
  return [name = std::move(name)](Instance& instance, Time now) {
    const auto anchor = instance.ceremonies().anchor(name);
    if (!anchor)
      reject_input("there is no offline anchor named " + name.str(), the_operation("status") + " lists them");
    for (const ParentLink& link : instance.links().parents(std::nullopt)) {
      if (link.is_offline() && link.parent.str() == name.str())
        refuse(ProblemCode{"anchor_in_use"}, fmt::format("{} lies under {}", link.ca.str(), name.str()),
               "run " + the_operation("parent remove", link.ca.str() + " offline") + " first");
    }
    ChangeRequest request{.events = {{name, Action::removed, "anchor", name.str()}}};
    replace_anchor_files(instance.settings().repository.rsync, read_anchor_files(instance.objects(), anchor->names), {},
                         now, request);
    request.with_commit = [name](StateWrite& write) { write.ceremonies().remove_anchor(name); };
    return request;
  };
}

}  // namespace press
