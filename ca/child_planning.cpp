#include "ca/child_planning.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

std::string statement_of(const Delegation& delegation) {
  const PublicationPoint& point = delegation.point;
  return to_hex(sha256(
      as_bytes(fmt::format("{} {} {} {}", point.directory.str(), point.manifest.str(),
                           point.notification ? point.notification->str() : "", delegation.resources.to_string()))));
}

class ChildPlanning {
 public:
  ChildPlanning(Draft& draft, const CaSource& source)
      : draft_(draft), source_(source), context_(draft.context()), authorities_(authorities_of(draft.ca())) {}

  void run() {
    const auto& edits = draft_.edit().children;
    for (const auto& [name, edit] : edits) plan(name, source_.delegated_child(draft_.name(), name), edit);
    if (!concerns_all()) return;
    for (const CaName& name : source_.delegated_children(draft_.name())) {
      if (edits.contains(name)) continue;
      const auto child = source_.delegated_child(draft_.name(), name);
      plan(name, child, {draft_.edit().remove ? std::nullopt : child});
    }
  }

 private:
  bool concerns_all() {
    const auto& before = draft_.change().before;
    if (!before) return false;
    if (draft_.edit().remove || draft_.edit().recovery || authorities_of(before) != authorities_) return true;
    // A certificate that its holder let expire leaves with the next routine manifest.
    const bool reissues_manifest = std::ranges::any_of(before->keys(), [&](const CaKey* key) {
      return key->manifest && key->manifest->term.renew_at <= context_.now;
    });
    return reissues_manifest && std::ranges::any_of(draft_.products(), [&](const auto& entry) {
             return entry.first.is_ca_certificate() && entry.second.term.validity.end < context_.now;
           });
  }

  void plan(const CaName& name, const std::optional<Child>& before, ChildEdit edit) {
    std::optional<Child>& after = edit.after;
    if (after) {
      const Child asked = *after;
      std::erase_if(after->keys, [&](const auto& entry) {
        return !certify(asked, entry.second, edit.requested.contains(entry.first));
      });
    }
    for (const auto& [id, key] : before ? before->keys : std::map<KeyId, ChildKey>{}) {
      if (after && after->keys.contains(id)) continue;
      draft_.retire(Slot::for_ca_certificate(key.class_name, id));
      ++draft_.change().decertified_child_keys;
      draft_.note(Action::removed, "certificate", fmt::format("of child {}, key {}", name.str(), id.hex()));
    }
    if (before == after) return;
    note(name, before, after);
    draft_.change().children.insert_or_assign(name, std::move(after));
    draft_.touch();
  }

  void note(const CaName& name, const std::optional<Child>& before, const std::optional<Child>& after) {
    if (!after) {
      draft_.note(Action::removed, "child", name.str());
    } else if (!before) {
      draft_.note(Action::added, "child", name.str() + ", with " + after->entitlement.summary());
    } else {
      if (before->entitlement != after->entitlement)
        draft_.note(Action::changed, "child", name.str() + " resources: " + after->entitlement.summary());
      if (before->identity != after->identity) draft_.note(Action::changed, "child", name.str() + " identity");
    }
  }

  const Product* certificate_of(const ChildKey& key) {
    const auto found = draft_.products().find(Slot::for_ca_certificate(key.class_name, key.key.id()));
    return found == draft_.products().end() ? nullptr : &found->second;
  }

  Time end_for(const Child& child, const std::string& class_name) {
    std::vector<Term> held;
    for (const auto& [id, key] : child.keys) {
      if (const Product* product = key.class_name == class_name ? certificate_of(key) : nullptr)
        held.push_back(product->term);
    }
    return offered_end(held, context_.timing, context_.now);
  }

  /// Returns whether the key has a certificate afterwards.
  bool certify(const Child& child, const ChildKey& key, bool requested) {
    const auto authority = authorities_.find(key.class_name);
    if (authority == authorities_.end()) return false;
    const Delegation delegation{key.key, key.point,
                                share_under(key.limits.applied_to(child.entitlement), authority->second.resources)};
    const Product* existing = certificate_of(key);
    const bool stands = existing != nullptr && existing->term.validity.end >= context_.now;
    if (delegation.resources.empty() || !(stands || requested)) return false;
    // Only the child knows whether it still has a key whose certificate was revoked after a backup.
    const auto& recovery = draft_.edit().recovery;
    if (recovery && !requested && draft_.was_revoked(*existing) && !recovery->certified.contains(key.key.id()))
      return false;

    const Time end = requested ? end_for(child, key.class_name) : existing->term.validity.end;
    Order order{.slot = Slot::for_ca_certificate(key.class_name, key.key.id()),
                .issuer = authority->second.key,
                .statement = statement_of(delegation),
                .subject = delegation,
                .name = FileName{key.key.id(), ObjectType::certificate},
                .beneficiary = draft_.name()};
    const bool says_the_same = stands && existing->statement == order.statement && existing->term.validity.end == end;
    if (says_the_same && !recovery && !draft_.has_new_credential(key.class_name)) {
      order.term = existing->term;
      draft_.keep(std::move(order));
      return true;
    }
    if (!says_the_same) {
      draft_.note(stands ? Action::changed : Action::added, "certificate",
                  fmt::format("of child {}, key {}: {}, until {}", child.name.str(), key.key.id().hex(),
                              delegation.resources.summary(), format_time(end)));
    }
    const Time start =
        draft_.start_after(existing != nullptr ? std::optional{existing->term.validity.start} : std::nullopt);
    order.term = context_.timing.certificate.term(start, end, key.key.id());
    draft_.order(std::move(order));
    return true;
  }

  Draft& draft_;
  const CaSource& source_;
  const PlanContext& context_;
  Authorities authorities_;
};

}  // namespace

void plan_children(Draft& draft, const CaSource& source) { ChildPlanning{draft, source}.run(); }

Time offered_end(std::span<const Term> held, const Timing& timing, Time now) {
  std::optional<Time> latest;
  for (const Term& term : held) {
    if (term.renew_at > now) latest = std::max(latest.value_or(Time{}), term.validity.end);
  }
  return latest.value_or(now + timing.certificate.length);
}

}  // namespace press
