#include "ca/draft.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {

DamagedCa::DamagedCa(const CaName& name, const Error& error, Exclusion exclusion)
    : failure{name,
              exclusion,
              ErrorKind::failed,
              {ProblemCode{"state_damaged"},
               "the stored state of " + name.str() + " cannot be read: " + error.problems().front().cause,
               "run " + the_operation("audit", "--repair") + ", which says if it needs a backup",
               {name.str()}}} {}

Draft::Draft(const CaSource& source, const PlanContext& context, std::optional<Ca> before, Ca after, const Edit& edit,
             std::optional<Exclusion> exclusion)
    : source_(source),
      context_(context),
      edit_(edit),
      exclusion_(exclusion),
      change_{.before = std::move(before), .after = std::move(after), .removed = edit.remove},
      former_(authorities_of(change_.before)) {
  if (!edit.recovery) return;
  for (const auto& [key, revocations] : edit.recovery->revocations) {
    for (const Revocation& revocation : revocations) revoked_since_backup_.insert(revocation.serial);
  }
}

const Intents& Draft::former_intents() {
  if (intents_) return *intents_;
  if (!change_.before) return intents_.emplace();
  Intents stored = source_.intents(name());
  // A product goes when its intent does, so an intent that is merely missing must stop the planning.
  const Tally& tally = change_.before->tally;
  const std::int64_t counted = tally.roas + tally.aspas + tally.router_keys + tally.dormant;
  if (std::ssize(stored) < counted && !edit_.recovery)
    fail(fmt::format("it has {} of its {} intents, so its objects stay as they are", stored.size(), counted));
  return intents_.emplace(std::move(stored));
}

const Products& Draft::products() {
  try {
    if (!has_products_ && change_.before) change_.kept = source_.products(name());
  } catch (const Error& error) {
    throw DamagedCa{name(), error};
  }
  has_products_ = true;
  return change_.kept;
}

void Draft::remove(const Slot& slot) {
  if (!products().contains(slot)) return;
  auto node = change_.kept.extract(slot);
  changed_keys_.insert(node.mapped().issuer);
  change_.retired.emplace_back(std::move(node.key()), std::move(node.mapped()));
}

void Draft::retire(const Slot& slot) {
  remove(slot);
  remove(slot.twin());
}

void Draft::order(Order order) {
  retire(order.slot);
  if (ca().keys().size() > ca().classes.size()) keep(order);
  add(std::move(order));
}

void Draft::keep(Order order) {
  const auto authority = authority_of(ca(), order.slot.class_name);
  // Each of an anchor's keys has a TAK of its own.
  if (!authority || !authority->twin || std::holds_alternative<Tak>(order.subject)) return;
  const Credential& twin = *authority->twin;
  const bool is_new = has_new_twin(order.slot.class_name);
  order.slot = order.slot.twin();
  const auto existing = products().find(order.slot);
  const bool exists = existing != products().end();
  const bool covered = twin.resources.contains(resources_of(order.subject));
  if (covered && exists && !is_new && !was_revoked(existing->second) &&
      !is_premature(existing->second.term.validity.start))
    return;
  order.issuer = twin.key;
  order.term.validity.start = start_after(exists ? std::optional{existing->second.term.validity.start} : std::nullopt);
  remove(order.slot);
  if (covered) add(std::move(order));
}

bool Draft::has_new_credential(const std::string& class_name) const {
  const auto authority = authority_of(change_.after, class_name);
  const auto former = former_.find(class_name);
  return !authority || former == former_.end() || !authority->continues(former->second);
}

bool Draft::has_new_twin(const std::string& class_name) const {
  const auto authority = authority_of(change_.after, class_name);
  const auto former = former_.find(class_name);
  if (!authority || !authority->twin) return false;
  const auto former_twin = former == former_.end() ? std::nullopt : former->second.twin;
  return !former_twin || !authority->twin->continues(*former_twin);
}

bool Draft::is_named_differently(const CaKey& key) const {
  return change_.before && std::ranges::any_of(change_.before->keys(), [&](const CaKey* former) {
           return former->id() == key.id() && former->certificate &&
                  (former->certificate->uri != key.certified().uri ||
                   former->certificate->subject != key.certified().subject);
         });
}

void Draft::add(Order order) {
  changed_keys_.insert(order.issuer);
  change_.orders.push_back(std::move(order));
}

void Draft::note(Action action, std::string_view kind, std::string detail, Comment comment) {
  change_.events.push_back({name(), action, std::string{kind}, std::move(detail), std::move(comment)});
}

Time Draft::start_after(std::optional<Time> previous) {
  // After a restore or a wrong clock, the last predecessor that validators accepted is unknown, except that it started
  // no later than now.
  Time start = edit_.recovery || edit_.clock_is_right ? context_.now + Seconds{1} : context_.now - kBackdating;
  if (previous && !is_premature(*previous)) start = std::max(start, *previous + Seconds{1});
  latest_start_ = std::max(latest_start_, start);
  return start;
}

bool Draft::was_revoked(const Product& product) const { return revoked_since_backup_.contains(product.serial); }

void Draft::reissue_manifest(CaKey& key) {
  std::ignore = products();
  const std::optional<ManifestState> previous = key.manifest;
  const Lifetime& lifetime = context_.timing.manifest;
  const Time start = start_after(previous ? std::optional{previous->term.validity.start} : std::nullopt);
  const bool follows_premature = previous && is_premature(previous->term.validity.start);
  const Validity former = previous && !follows_premature ? previous->term.validity : Validity{};
  const Time end = std::max(context_.now + lifetime.length, former.end);
  // Each manifest starts at least a second after the last, so no number ever exceeded its start in Unix time.
  std::int64_t next_number = previous ? previous->number + 1 : 1;
  // A restore under a clock that was ahead took a number which no later restore could pass.
  if (follows_premature) next_number = std::min(next_number, to_unix(start));
  key.manifest = ManifestState{.number = edit_.recovery ? std::max(next_number, to_unix(start)) : next_number,
                               .term = lifetime.term(start, end, key.id())};

  ManifestUpdate& manifest_update = change_.manifest_updates[key.id()];
  if (!previous) return;
  manifest_update.follows_premature = follows_premature;
  std::set<Serial> listed;
  for (Revocation& revocation : source_.revocations(key.id())) {
    listed.insert(revocation.serial);
    // An entry may go once it has been on a CRL that was issued after its expiry (RFC 5280 section 3.3).
    if (revocation.expires_at < former.start) {
      manifest_update.expired.push_back(std::move(revocation.serial));
    } else if (is_premature(revocation.revoked_at)) {
      // The entry is stored anew, since a revocation date may not lie after the CRL's own.
      manifest_update.expired.push_back(revocation.serial);
      manifest_update.added.push_back({std::move(revocation.serial), start, revocation.expires_at});
    } else {
      manifest_update.kept.push_back(std::move(revocation));
    }
  }
  const auto revoke = [&](const Serial& serial, Time expires_at) {
    if (expires_at >= start && listed.insert(serial).second)
      manifest_update.added.push_back({serial, start, expires_at});
  };
  revoke(previous->serial, previous->term.validity.end);
  if (const auto interim = edit_.interim_manifests.find(key.id()); interim != edit_.interim_manifests.end())
    revoke(interim->second, previous->term.validity.end);
  for (const auto& [slot, product] : change_.retired) {
    if (product.issuer == key.id()) revoke(product.serial, product.term.validity.end);
  }
  if (edit_.recovery && edit_.recovery->revocations.contains(key.id())) {
    for (const Revocation& known : edit_.recovery->revocations.at(key.id())) revoke(known.serial, known.expires_at);
  }
}

/// What a key had issued when its class was suspended is on its CRL when the class returns.
void Draft::carry_over_crls() {
  for (auto& [class_name, kept] : ca().suspended) {
    if (was_suspended(class_name)) continue;
    for (const CaKey* key : keys_of(kept.keys)) {
      CaKey unpublished = *key;
      reissue_manifest(unpublished);
    }
  }
  for (auto& [class_name, resource_class] : ca().classes) {
    if (!was_suspended(class_name)) continue;
    for (const CaKey* key : keys_of(resource_class.keys)) changed_keys_.insert(key->id());
  }
}

bool Draft::conclude() {
  if (exclusion_ == Exclusion::everything) return false;
  carry_over_crls();
  for (CaKey* key : ca().keys()) {
    const bool due = !key->manifest || is_due(key->manifest->term) || edit_.recovery || edit_.reissue_manifest ||
                     edit_.interim_manifests.contains(key->id());
    if (key->certificate && (due || changed_keys_.contains(key->id()) || is_named_differently(*key)))
      reissue_manifest(*key);
  }
  // A CA without keys has no manifest to reissue, but the commit still ends the record of its failure.
  return touched_ || edit_.reissue_manifest || change_.removed || change_.before != change_.after ||
         !change_.stored_intents.empty() || !change_.dropped_intents.empty() || !change_.retired.empty() ||
         !change_.orders.empty();
}

}  // namespace press
