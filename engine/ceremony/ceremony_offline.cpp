#include "engine/ceremony/ceremony_offline.hpp"

#include <fmt/core.h>

#include "engine/ceremony/anchor_files.hpp"
#include "engine/delegation/messaging/identity.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/state/stored_files.hpp"
#include "publisher/repository.hpp"

namespace press {
namespace {

/// The online clock is kept right, so a request from further ahead shows that this one is not.
constexpr Seconds kTolerableSlowness = std::chrono::minutes{10};

/// Nothing can be signed before the last manifest's time, so a clock that is ahead locks the anchor for as long.
constexpr Seconds kOldestRequest = std::chrono::days{14};

SignedMessage read_signed(ByteView file) {
  SignedMessage message = SignedMessage::decode(file);
  message.verify_signature();
  return message;
}

std::string describe_keys(const std::string& anchor, const KeyState& state) {
  const std::string current = fmt::format("The anchor {} signs with key {}", anchor, current_key(state).id().hex());
  if (const auto* staging = std::get_if<Staging>(&state))
    return fmt::format("{}, and the same with its announced successor {}.", current, staging->next.id().hex());
  if (const auto* retiring = std::get_if<Retiring>(&state))
    return fmt::format("{}, and the same with its predecessor {}.", current, retiring->old.id().hex());
  return current + ", and no other.";
}

void describe_key_changes(const KeyState& state, std::set<KeyId> published, std::vector<std::string>& lines) {
  const auto* retiring = std::get_if<Retiring>(&state);
  if (retiring != nullptr && !published.contains(retiring->current.id())) {
    lines.push_back(
        fmt::format("Key {} has NEVER been published, so validators need 30 days from now before `rollover finish`.",
                    retiring->current.id().hex()));
  }
  for (const CaKey* key : keys_of(state)) published.erase(key->id());
  for (const KeyId& id : published)
    lines.push_back(fmt::format("The anchor's key {} will be WITHDRAWN, and its TAL will stop working.", id.hex()));
}

}  // namespace

Ceremony::Ceremony(Instance& instance, CaName anchor, ByteView request, bool enrol)
    : instance_(instance),
      anchor_(std::move(anchor)),
      message_(read_signed(request)),
      request_(ceremony::parse_request(message_.xml())),
      enrol_(enrol) {
  const Settings& settings = instance.settings();
  if (!settings.offline)
    refuse(ProblemCode{"wrong_side"}, "this is not the state of an offline anchor",
           "use the machine whose configuration has `offline: true`");
  if (instance.cas().get(anchor_).settings.kind != CaKind::trust_anchor)
    reject_input(anchor_.str() + " is no trust anchor", "name the anchor");
  if (!instance.cas().children(anchor_).empty())
    refuse(ProblemCode{"ceremony_mismatch"},
           anchor_.str() + " has hosted CAs, whose manifests would go stale between ceremonies",
           "declare them on the online side");
  // A ceremony can take days, so the message's own short validity says nothing.
  message_.verify(request_.identity, message_.signing_time());
  if (request_.base != settings.repository.rsync || request_.notification != instance.repository().notification_uri()) {
    refuse(ProblemCode{"ceremony_mismatch"},
           fmt::format("the online side publishes at {}, with {}, which is not what the anchor's certificate says",
                       request_.base.str(), request_.notification ? request_.notification->str() : "no RRDP"),
           "give both sides the same repository.rsync and repository.rrdp");
  }
  if (message_.signing_time() > instance.now() + kTolerableSlowness) {
    refuse(ProblemCode{"clock_wrong"},
           fmt::format("the request was made at {}, but the clock here says {}", format_time(message_.signing_time()),
                       format_time(instance.now())),
           "correct the clock");
  }
  if (const Seconds age = instance.now() - message_.signing_time(); age > kOldestRequest) {
    refuse(ProblemCode{"clock_wrong"},
           fmt::format("the request was made at {}, which by the clock here is {} ago",
                       format_time(message_.signing_time()), format_duration(age)),
           "correct the clock, or if it is right, repeat " + the_operation("anchor request"));
  }
  std::ignore = change(instance.now());
}

ChildEdit Ceremony::grant(const std::optional<Child>& known) const {
  const Ca anchor = instance_.cas().get(anchor_);
  Child child = known.value_or(Child{request_.child, request_.identity});
  child.identity = request_.identity;
  // After a restore, the child may hold more than this state knows of.
  child.entitlement = request_.resources.value_or(child.entitlement | (request_.held & anchor.held()));
  if (const ResourceSet excess = request_.resources.value_or(ResourceSet{}) - anchor.held(); !excess.empty()) {
    refuse(ProblemCode{"resources_not_held"},
           fmt::format("the request asks for {}, which {} does not hold", excess.summary(), anchor_.str()),
           "add it to the anchor's resources and run " + the_operation("apply") + ", or make another request");
  }
  StoredFiles files{instance_};
  ChildEdit edit;
  for (const Bytes& key : request_.keys) {
    // The keys publish where the anchor does, so their URIs are as good as its own.
    const ChildDialogue dialogue{
        instance_.cas(), files, anchor, child, {instance_.settings().timing, std::nullopt, true}, instance_.now()};
    ChildDialogue::Verdict verdict = dialogue.judge(updown::Issue{kAnchorClass, {}, key});
    if (const auto* error = std::get_if<updown::ErrorResponse>(&verdict)) {
      refuse(ProblemCode{"ceremony_mismatch"},
             fmt::format("a key of {} cannot be certified: {}", child.name.str(), error->description),
             error->code == updown::Code::no_resources ? "make the request with --resources" : "make another request");
    }
    auto& granted = std::get<ChildEdit>(verdict);
    child = granted.after.value_or(child);
    edit.requested.merge(granted.requested);
  }
  std::erase_if(child.keys, [&](const auto& entry) { return !edit.requested.contains(entry.first); });
  edit.after = std::move(child);
  return edit;
}

ChangeRequest Ceremony::change(Time now) const {
  const auto known = instance_.cas().delegated_child(anchor_, request_.child);
  if (!enrol_ && (!known || known->identity.key != request_.identity.key)) {
    refuse(ProblemCode{"ceremony_stranger"},
           fmt::format("{} knows no {} with the identity {}", anchor_.str(), request_.child.str(),
                       request_.identity.key.id().hex()),
           "if " + the_operation("anchor request") + " showed that identity, add " + the_option("enrol"));
  }
  const auto require_new = [this] {
    const std::int64_t last = instance_.ceremonies().latest(request_.child).number;
    if (request_.number > last) return;
    refuse(ProblemCode{"ceremony_out_of_order"},
           fmt::format("request {} is {}", request_.number,
                       request_.number == last ? "signed already"
                                               : fmt::format("older than request {}, which is signed", last)),
           "nothing was changed; make another with " + the_operation("anchor request", "--afresh"));
  };
  require_new();
  // The child has asked for all of this, and describe() has shown what it loses.
  ChangeRequest request{.is_involuntary = true};
  Edit& edit = request.edits[anchor_];
  edit.reissue_manifest = true;
  edit.children.emplace(request_.child, grant(known));
  request.events.push_back({anchor_, Action::renewed, "ceremony",
                            fmt::format("the manifest, for request {} of {}", request_.number, request_.child.str())});
  request.with_commit = [this, require_new, now](StateWrite& write) {
    require_new();

    // Validators can begin to count only once the online side publishes the new key.
    if (!request_.anchor_keys.contains(instance_.cas().get(anchor_).keys().back()->id())) {
      const Seconds period = std::max(kAcceptancePeriod, instance_.settings().timing.staging);
      write.cas().prolong_staging(instance_.settings().repository.rsync, Time{}, now + period);
    }
    write.ceremonies().save(request_.child, {request_.number, {}, now});
  };
  return request;
}

std::vector<std::string> Ceremony::describe() const {
  const Ca anchor = instance_.cas().get(anchor_);
  const auto known = instance_.cas().delegated_child(anchor_, request_.child);
  const Child after = grant(known).after.value_or(Child{request_.child});
  const std::string& child = request_.child.str();
  const bool is_known = known && known->identity.key == request_.identity.key;
  std::vector<std::string> lines{
      fmt::format("Request {} was made by {} at {}.", request_.number, child, format_time(message_.signing_time())),
      fmt::format("Its identity, {}, is {}.", request_.identity.key.id().hex(),
                  is_known ? "the known one" : "NEW, and will be trusted from now on"),
      fmt::format("The clock here says {}, which is {} later.", format_time(instance_.now()),
                  format_duration(std::max(Seconds{0}, instance_.now() - message_.signing_time()))),
      describe_keys(anchor_.str(), anchor.classes.at(kAnchorClass).keys)};
  describe_key_changes(anchor.classes.at(kAnchorClass).keys, request_.anchor_keys, lines);
  const ResourceSet held = after.entitlement & anchor.held();
  if (const ResourceSet lost = request_.held - held; !lost.empty())
    lines.push_back(fmt::format("{} will LOSE {}.", child, lost.to_string()));
  // The request's word alone must not hide a gain.
  const ResourceSet had = request_.held & (known ? known->entitlement : ResourceSet{});
  if (const ResourceSet gained = held - had; !gained.empty())
    lines.push_back(fmt::format("{} will gain {}.", child, gained.to_string()));
  lines.push_back(fmt::format("{} will hold {}.", child, held.to_string()));
  for (const auto& [id, key] : after.keys) {
    lines.push_back(
        fmt::format("Its key {}, which publishes at {}, will {}.", id.hex(), key.point.directory.str(),
                    known && known->keys.contains(id) ? "stay certified" : "be certified for the first time"));
  }
  for (const auto& [id, key] : known ? known->keys : std::map<KeyId, ChildKey>{}) {
    if (!after.keys.contains(id) && !key.suspended)
      lines.push_back(fmt::format("Its key {} will be REVOKED.", id.hex()));
  }
  lines.push_back(fmt::format("A new manifest and CRL will last until {}.",
                              format_time(instance_.now() + instance_.settings().timing.manifest.length)));
  return lines;
}

ceremony::Response Ceremony::response() const {
  const Snapshot snapshot{instance_};
  const Ca anchor = instance_.cas().get(anchor_);
  ceremony::Response response{sha256(as_bytes(message_.xml())), anchor_, anchor.settings.directory,
                              get_identity(instance_, anchor_)};
  for (const auto& [role, tal] : tals_of(anchor.classes.at(kAnchorClass).keys))
    response.tals.emplace(role, tal.to_string());
  with_dialogue(instance_, anchor_, get_child(instance_, anchor_, request_.child),
                [&](const ChildDialogue& dialogue) { response.offer = dialogue.list(); });
  response.files = read_anchor_files(instance_.objects(), {anchor_, anchor.settings.directory});
  return response;
}

Bytes Ceremony::sign(const Actor& actor) const {
  ensure_identity(instance_, anchor_, actor);
  const ChangeReport report =
      make_change(instance_, [this](Instance& /*instance*/, Time now) { return change(now); }, {.actor = actor});
  if (!report.problems.empty()) throw Error{report.problem_kind, report.problems};
  const ceremony::Response answer = response();
  // A fault that is found here does not cost another journey to the offline machine.
  std::ignore = check_anchor_files(answer, request_.base, {}, instance_.now());
  return seal_message(instance_, anchor_, to_xml(answer));
}

}  // namespace press
