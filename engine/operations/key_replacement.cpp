#include "engine/operations/key_replacement.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/change/publication_lag.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/operations/rollover_obstacles.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

/// The longest way, through both keys of a rollover that is under way, has five steps.
constexpr int kMostReplacementSteps = 8;

/// Says what a class waits for.
struct Wait {
  std::string what;
  Remedy remedy;
  bool is_brief = false;
};

/// A class that has no key to replace has neither a step nor a wait.
using NextMove = std::variant<std::monostate, RolloverStep, Wait>;

Remedy goes_on_by_itself() {
  return the_operation("renew") + " or the daemon goes on from here, and health is red until it is done";
}

Wait wait_for_parent(const CaName& ca, const CaName& parent, std::string_view what) {
  if (parent != offline_parent())
    return {fmt::format("the parent {} has yet to {}", parent.str(), what), goes_on_by_itself()};
  return {fmt::format("the offline anchor has yet to {}", what), "hold a ceremony, beginning with " +
                                                                     the_operation("anchor request", ca.str()) +
                                                                     ", and then run " + the_operation("renew")};
}

bool must_go(Instance& instance, const CaKey& key) {
  const auto record = instance.key_records().find(key.id());
  return record && record->is_to_be_replaced();
}

class ClassReplacement {
 public:
  ClassReplacement(Instance& instance, const Ca& ca, const std::string& name, Time now)
      : instance_(instance), ca_(ca), name_(name), class_(ca.classes.at(name)), now_(now) {}

  [[nodiscard]] NextMove next_move() const {
    return std::visit([this](const auto& phase) { return move_from(phase); }, class_.keys);
  }

 private:
  [[nodiscard]] bool is_anchor() const { return ca_.settings.kind == CaKind::trust_anchor; }

  [[nodiscard]] Wait parent_has_to(std::string_view what) const {
    return wait_for_parent(ca_.name, ca_.settings.parent ? *ca_.settings.parent : RemoteClass::parse(name_).parent,
                           what);
  }

  [[nodiscard]] NextMove move_from(const Active& phase) const {
    if (!must_go(instance_, phase.current)) return {};
    if (!phase.current.certificate) return parent_has_to("say whether it has certified the key");
    return RolloverStep::start;
  }

  [[nodiscard]] NextMove move_from(const Staging& phase) const {
    const bool has_staged = phase.until && *phase.until <= now_;
    // Validators may have moved to an anchor's new key (RFC 9691 section 4), which then has to be used and rolled.
    if (must_go(instance_, phase.next))
      return is_anchor() && has_staged ? RolloverStep::activate_now : RolloverStep::abort;
    if (!must_go(instance_, phase.current)) return {};
    if (!phase.next.certificate) return parent_has_to("certify the new key");
    const auto next = instance_.key_records().find(phase.next.id());
    if (next && next->remote_parent && next->remote_parent != offline_parent() && !next->cleared_at) {
      return Wait{
          fmt::format("the parent has yet to publish the new key's certificate, {}", phase.next.certificate->uri.str()),
          goes_on_by_itself() + "; to lose the payloads until then instead, run " +
              the_operation("rollover activate", ca_.name.str() + " --emergency"),
          true};
    }
    return once_public(RolloverStep::activate_now, phase.next.certificate->uri.directory(), phase.next.point.directory);
  }

  [[nodiscard]] NextMove move_from(const Retiring& phase) const {
    if (!must_go(instance_, phase.current) && !must_go(instance_, phase.old)) return {};
    if (phase.awaits_revocation) return parent_has_to("revoke the key " + phase.old.id().hex());
    if (is_anchor()) {
      return Wait{"validators that still have the old TAL would lose everything",
                  "release the output of " + the_operation("tal", ca_.name.str()) + ", and once they have it, run " +
                      the_operation("rollover finish", ca_.name.str()) + " and " + the_operation("renew")};
    }
    // A remote parent is asked to revoke only once our changes are public.
    if (!class_.parent) return RolloverStep::finish;
    return once_public(RolloverStep::finish, phase.current.point.directory, phase.current.certified().uri.directory());
  }

  /// The step changes the directory `changed`, and relies on what was committed for the directory `needed`.
  [[nodiscard]] NextMove once_public(RolloverStep step, const RsyncUri& needed, const RsyncUri& changed) const {
    auto base = repository_in_the_way(instance_, ca_, class_, step);
    // The daemon writes out our own repository in batches, which a query to a remote one would overtake.
    const bool is_issued_here = class_.parent || needed.str().starts_with(own_base().str());
    if (!base && is_issued_here && !instance_.links().base_of(needed) && instance_.links().base_of(changed) &&
        unpublished_since(instance_, needed))
      base = own_base();
    if (!base) return step;
    return Wait{fmt::format("what the new key needs is not all public at {}", base->str()), goes_on_by_itself()};
  }

  [[nodiscard]] const RsyncUri& own_base() const { return instance_.settings().repository.rsync; }

  Instance& instance_;
  const Ca& ca_;
  const std::string& name_;
  const ResourceClass& class_;
  Time now_;
};

std::set<CaName> cas_with_keys_to_replace(Instance& instance) {
  std::set<CaName> names;
  for (const KeyRecord& record : instance.key_records().pending()) {
    if (record.is_to_be_replaced() && !record.destroyed_at) names.insert(record.ca);
  }
  return names;
}

Wait wait_of(Instance& instance, const KeyRecord& record) {
  if (record.destroyed_at && record.remote_parent)
    return wait_for_parent(record.ca, *record.remote_parent, "revoke it");
  const auto ca = instance.cas().find(record.ca);
  if (ca && ca->suspended.contains(record.class_name)) return {"it is kept for a suspended class", goes_on_by_itself()};
  if (!ca || !ca->classes.contains(record.class_name))
    return {"the state has lost it", "use " + the_operation("restore", "FILE")};
  NextMove move = ClassReplacement{instance, *ca, record.class_name, instance.now()}.next_move();
  if (auto* wait = std::get_if<Wait>(&move)) return std::move(*wait);
  return {"the next step of its rollover has not been taken", goes_on_by_itself()};
}

}  // namespace

void add_replacement_steps(Instance& instance, Time now, Edits& edits) {
  std::set<CaName> names;
  try {
    names = cas_with_keys_to_replace(instance);
  } catch (const Error&) {
    return;  // Health reports a damaged record, which must not stop renewals.
  }
  for (const CaName& name : names) {
    try {
      const auto ca = instance.cas().find(name);
      if (!ca) continue;
      for (const auto& [class_name, kept] : ca->suspended) {
        if (std::ranges::any_of(keys_of(kept.keys), [&](const CaKey* key) { return must_go(instance, *key); }))
          edits[name].discard.insert(class_name);
      }
      for (const auto& [class_name, resource_class] : ca->classes) {
        const NextMove move = ClassReplacement{instance, *ca, class_name, now}.next_move();
        if (const auto* step = std::get_if<RolloverStep>(&move)) edits[name].class_steps.emplace(class_name, *step);
      }
    } catch (const Error&) {
      edits.try_emplace(name);  // The planner meets the damage too, and reports it.
    }
  }
}

void pursue_replacements(Instance& instance, const ChangeOptions& options, ChangeReport& report) {
  const ChangeBuilder steps = [](Instance& current, Time now) {
    // `renew` takes these steps too, and nothing may keep a compromised key in use.
    ChangeRequest request{.is_involuntary = true};
    add_replacement_steps(current, now, request.edits);
    return request;
  };
  for (int count = 0; count < kMostReplacementSteps && !steps(instance, instance.now()).edits.empty(); ++count) {
    ChangeReport step = make_change(instance, steps, options);
    std::set<PeerId> peers = step.peers;
    std::erase_if(peers, [&](const PeerId& peer) { return instance.contacts().get(peer).failures > 0; });
    call_peers(instance, peers, options, step);
    const bool has_changed = step.changed;
    std::erase_if(step.problems, [&](const Problem& problem) {
      return std::ranges::find(report.problems, problem.cause, &Problem::cause) != report.problems.end();
    });
    report.absorb(std::move(step));
    if (!has_changed) return;
  }
}

Hindrance hindrance_to(Instance& instance, const KeyRecord& record) {
  Wait wait = wait_of(instance, record);
  return {{ProblemCode{"key_compromised"},
           fmt::format("the key {} of {} is not revoked yet: {}", record.id.hex(), record.ca.str(), wait.what),
           std::move(wait.remedy),
           {record.ca.str()}},
          wait.is_brief};
}

}  // namespace press
