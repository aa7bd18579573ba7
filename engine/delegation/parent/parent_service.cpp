#include "engine/delegation/parent/parent_service.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/delegation/messaging/messaging.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/stored_files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Judges the request anew with each attempt at the change. Returns the last verdict.
template <class Request>
ChildDialogue::Verdict grant(const CaName& ca, const CaName& child, const Request& asked, const Commit& commit) {
  ChildDialogue::Verdict verdict;
  const ChangeReport report = commit([&](Instance& instance, Time /*now*/) {
    ChangeRequest request{.is_involuntary = true};
    with_dialogue(instance, ca, get_child(instance, ca, child),
                  [&](const ChildDialogue& dialogue) { verdict = dialogue.judge(asked); });
    if (const auto* edit = std::get_if<ChildEdit>(&verdict)) request.edits[ca].children.emplace(child, *edit);
    return request;
  });
  if (!report.problems.empty()) throw Error{ErrorKind::failed, report.problems};
  return verdict;
}

TakenResources taken_from(Instance& instance, const CaName& ca, const Child& child) {
  if (std::ranges::none_of(child.keys, [](const auto& entry) { return entry.second.suspended.has_value(); })) return {};
  for (Loss& loss : instance.health().losses(ca)) {
    if (loss.kind == "child" && loss.statement == child.name.str()) return {std::move(loss.resources), loss.since};
  }
  return {};
}

}  // namespace

Child get_child(Instance& instance, const CaName& ca, const CaName& child) {
  if (auto found = instance.cas().delegated_child(ca, child)) return std::move(*found);
  reject_input(ProblemCode{"no_such_peer"},
               fmt::format("{} has no delegated child named {}", instance.cas().get(ca).name.str(), child.str()),
               the_operation("child list") + " has them", PeerId::child(ca, child).subject());
}

void with_dialogue(Instance& instance, const CaName& ca, const Child& child,
                   const std::function<void(const ChildDialogue&)>& talk) {
  const Snapshot snapshot{instance};
  const Settings& settings = instance.settings();
  StoredFiles files{instance};
  ParentPolicy policy{settings.timing,
                      settings.repository.exists ? std::optional{settings.repository.rsync} : std::nullopt,
                      settings.peers.allow_local_uris};
  talk({instance.cas(), files, instance.cas().get(ca), child, std::move(policy), instance.now(),
        taken_from(instance, ca, child)});
}

updown::Payload receive_from_child(Instance& instance, const CaName& ca, const CaName& child, ByteView body) {
  const SignedMessage signed_message = SignedMessage::decode(body);
  mend_rows_for(instance, PeerId::child(ca, child));
  signed_message.verify(get_child(instance, ca, child).identity, instance.now());
  updown::Message message = updown::parse(signed_message.xml());
  if (message.sender != child.str() || message.recipient != ca.str()) {
    reject_input(fmt::format("the message is from {} to {}", in_quotes(message.sender), in_quotes(message.recipient)),
                 "use the handles of the parent response");
  }
  note_message(instance, PeerId::child(ca, child), signed_message);
  return std::move(message.payload);
}

updown::Payload serve_child(Instance& instance, const CaName& ca, const CaName& child, const updown::Payload& request,
                            const Commit& commit) {
  updown::Payload answer = updown::ErrorResponse{updown::Code::unknown_type, "that is no request of RFC 6492"};
  const auto answer_with = [&](const auto& say) {
    const Snapshot snapshot{instance};
    with_dialogue(instance, ca, get_child(instance, ca, child), [&](const ChildDialogue& it) { answer = say(it); });
  };
  if (std::holds_alternative<updown::List>(request)) {
    answer_with([](const ChildDialogue& dialogue) { return dialogue.list(); });
  } else if (const auto* issue = std::get_if<updown::Issue>(&request)) {
    const auto verdict = grant(ca, child, *issue, commit);
    if (const auto* error = std::get_if<updown::ErrorResponse>(&verdict)) return *error;
    const KeyId key = *std::get<ChildEdit>(verdict).requested.begin();
    answer_with([&](const ChildDialogue& dialogue) { return dialogue.issued(issue->class_name, key); });
  } else if (const auto* revoke = std::get_if<updown::Revoke>(&request)) {
    const auto verdict = grant(ca, child, *revoke, commit);
    if (const auto* error = std::get_if<updown::ErrorResponse>(&verdict)) return *error;
    return updown::RevokeResponse{revoke->class_name, revoke->key};
  } else if (request == updown::Payload{updown::Unsupported{updown::Code::wrong_version}}) {
    return updown::ErrorResponse{updown::Code::wrong_version, "only version 1 is spoken here"};
  }
  return answer;
}

Bytes seal_for_child(Instance& instance, const CaName& ca, const CaName& child, updown::Payload answer) {
  return seal_message(instance, ca, to_xml(updown::Message{ca.str(), child.str(), std::move(answer)}));
}

}  // namespace press
