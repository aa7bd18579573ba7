#include "ca/child_planning.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/class_offers.hpp"

namespace press {
namespace {

std::string statement_of(const Delegation& delegation) {
  const PublicationPoint& point = delegation.point;
  return to_hex(sha256(
      as_bytes(fmt::format("{} {} {} {}", point.directory.str(), point.manifest.str(),
                           point.notification ? point.notification->str() : "", delegation.resources.to_string()))));
}

/// Returns the resources that a key of the child can be certified for.
ResourceSet share_of_key(const Child& child, const ChildKey& key, const Authorities& authorities) {
  const auto authority = authorities.find(key.class_name);
  if (authority == authorities.end()) return {};
  return share_under(key.limits.applied_to(child.entitlement), authority->second.resources);
}

class ChildPlanning {
 public:
  ChildPlanning(Draft& draft, const CaSource& source)
      : draft_(draft),
        source_(source),
        context_(draft.context()),
        former_(authorities_of(draft.change().before)),
        authorities_(authorities_of(draft.ca())) {
    for (const auto& [slot, product] : draft.change().retired) {
      if (slot.is_ca_certificate() && !authorities_.contains(slot.class_name))
        of_closed_classes_.emplace(slot, product);
    }
  }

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
    if (draft_.edit().remove || draft_.edit().recovery || draft_.edit().clock_is_right || former_ != authorities_)
      return true;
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
    if (before) record_losses(*before, after);
    if (after) {
      const Child asked = *after;
      after->keys.clear();
      for (const auto& [id, key] : asked.keys) {
        auto kept = plan_key(asked, key, edit.requested.contains(id));
        if (!kept && edit.requested.empty()) kept = keep_if_clock_may_be_ahead(key);
        if (kept && !kept->certified_in && is_krill(asked)) kept->certified_in = former_directory(key.class_name);
        if (kept) after->keys.emplace(id, std::move(*kept));
      }
    }
    for (const auto& [id, key] : before ? before->keys : std::map<KeyId, ChildKey>{}) {
      if (key.suspended || (after && after->keys.contains(id) && !after->keys.at(id).suspended)) continue;
      draft_.retire(Slot::for_ca_certificate(key.class_name, id));
      draft_.note(Action::removed, "certificate", fmt::format("of child {}, key {}", name.str(), id.hex()));
    }
    if (before == after) return;
    note(name, before, after);
    draft_.change().children.insert_or_assign(name, std::move(after));
    draft_.touch();
  }

  /// An earlier release did not record where it had certified a key.
  [[nodiscard]] std::optional<RsyncUri> former_directory(const std::string& class_name) const {
    const auto& before = draft_.change().before;
    if (!before || !before->classes.contains(class_name)) return std::nullopt;
    return current_key(before->classes.at(class_name).keys).point.directory;
  }

  void record_losses(const Child& before, const std::optional<Child>& after) {
    for (const auto& [id, key] : before.keys) {
      const Product* product = certificate_of(key);
      if (product == nullptr || product->term.validity.end < context_.now || (after && !after->keys.contains(id)))
        continue;
      ChildLoss loss{before.name, key, share_of_key(before, key, former_),
                     after ? share_of_key(*after, after->keys.at(id), authorities_) : ResourceSet{}};
      if (!loss.after.contains(loss.before)) draft_.change().child_losses.push_back(std::move(loss));
    }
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
    const Products& products = authorities_.contains(key.class_name) ? draft_.products() : of_closed_classes_;
    const auto found = products.find(Slot::for_ca_certificate(key.class_name, key.key.id()));
    return found == products.end() ? nullptr : &found->second;
  }

  Time end_for(const Child& child, const std::string& class_name) {
    std::vector<Term> held;
    for (const auto& [id, key] : child.keys) {
      if (const Product* product = key.class_name == class_name ? certificate_of(key) : nullptr)
        held.push_back(product->term);
    }
    return offered_end(held, context_.timing, context_.now);
  }

  /// Returns the key as it is afterwards, certified or suspended, or nothing if it is forgotten.
  std::optional<ChildKey> plan_key(const Child& child, ChildKey key, bool requested) {
    const Product* existing = certificate_of(key);
    auto last = existing != nullptr ? std::optional{existing->term.validity} : key.suspended;
    if (last && draft_.is_premature(last->start))
      last = Validity{context_.now, std::min(last->end, context_.now + context_.timing.certificate.length)};
    const bool lasts = last && last->end >= context_.now;
    // Only the child knows whether it still has a key whose certificate was revoked after a backup.
    const auto& recovery = draft_.edit().recovery;
    const bool is_in_doubt =
        recovery && existing != nullptr && draft_.was_revoked(*existing) && !recovery->certified.contains(key.key.id());
    if (!requested && (!lasts || is_in_doubt)) return std::nullopt;

    const ResourceSet resources = share_of_key(child, key, authorities_);
    if (resources.empty()) {
      key.suspended = last;
      return lasts ? std::optional{std::move(key)} : std::nullopt;
    }
    key.suspended.reset();
    const Time end = requested || !last ? end_for(child, key.class_name) : last->end;
    certify(child, key, resources, last ? std::optional{last->start} : std::nullopt, end);
    return key;
  }

  /// If our own manifest has expired too, a clock that is ahead may be all that ended the key's certificate. The key is
  /// then suspended until the child asks for another, so that the certificate returns when the clock does.
  std::optional<ChildKey> keep_if_clock_may_be_ahead(ChildKey key) {
    const auto& before = draft_.change().before;
    const bool follows_leap = before && std::ranges::any_of(before->keys(), [&](const CaKey* own) {
                                return own->manifest && own->manifest->term.validity.end < context_.now;
                              });
    if (const Product* existing = certificate_of(key); existing != nullptr && follows_leap)
      key.suspended = existing->term.validity;
    if (!key.suspended || key.suspended->end >= context_.now) return std::nullopt;
    return key;
  }

  void certify(const Child& child, const ChildKey& key, const ResourceSet& resources, std::optional<Time> former_start,
               Time end) {
    const Delegation delegation{key.key, key.point, resources};
    const Product* existing = certificate_of(key);
    const bool stands = existing != nullptr && existing->term.validity.end >= context_.now;
    Order order{.slot = Slot::for_ca_certificate(key.class_name, key.key.id()),
                .issuer = authorities_.at(key.class_name).key,
                .statement = statement_of(delegation),
                .subject = delegation,
                .name = FileName{key.key.id(), ObjectType::certificate},
                .beneficiary = draft_.name()};
    const bool says_the_same = stands && existing->statement == order.statement && existing->term.validity.end == end;
    if (says_the_same && !draft_.edit().recovery && !draft_.is_premature(existing->term.validity.start) &&
        !draft_.has_new_credential(key.class_name)) {
      order.term = existing->term;
      draft_.keep(std::move(order));
      return;
    }
    if (!says_the_same) {
      draft_.note(stands ? Action::changed : Action::added, "certificate",
                  fmt::format("of child {}, key {}: {}, until {}", child.name.str(), key.key.id().hex(),
                              delegation.resources.summary(), format_time(end)));
    }
    order.term = context_.timing.certificate.term(draft_.start_after(former_start), end, key.key.id());
    draft_.order(std::move(order));
  }

  Draft& draft_;
  const CaSource& source_;
  const PlanContext& context_;
  Authorities former_;
  Authorities authorities_;
  /// These certificates were retired with their class, before the children were planned.
  Products of_closed_classes_;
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
