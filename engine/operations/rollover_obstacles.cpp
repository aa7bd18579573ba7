#include "engine/operations/rollover_obstacles.hpp"

#include <algorithm>

#include "ca/ca_store.hpp"
#include "ca/class_offers.hpp"
#include "engine/change/publication_lag.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/link_store.hpp"

namespace press {
namespace {

/// A move leaves nothing in the old repository, so the new one must be known to serve us still.
bool is_confirmed(Instance& instance, const RsyncUri& base, const Staging& staging) {
  constexpr Seconds kRecent = std::chrono::hours{1};
  const Contact contact = instance.contacts().get(PeerId::repository(base));
  const Time since = std::min(instance.now() - kRecent, staging.until.value_or(Time::max()));
  return contact.failures == 0 && contact.succeeded_at >= since;
}

/// What other CAs have waiting does not matter, if the repository has lacked nothing at some time since staging began.
bool lacks_staging(Instance& instance, const RsyncUri& base, const Staging& staging) {
  const Contact contact = instance.contacts().get(PeerId::repository(base));
  if (!contact.behind_since) return false;
  return unpublished_since(instance, staging.next.point.directory) || !staging.until ||
         contact.succeeded_at < *staging.until - instance.settings().timing.staging;
}

std::optional<RsyncUri> obstacle_to_activation(Instance& instance, const ResourceClass& resource_class,
                                               bool emergency) {
  const auto* staging = std::get_if<Staging>(&resource_class.keys);
  if (staging == nullptr || !staging->next.certificate) return std::nullopt;
  const CaKey& next = staging->next;
  const bool moves = RepositoryPlace::of(next.point) != RepositoryPlace::of(staging->current.point);
  auto base = instance.links().base_of(next.point.directory);
  if (base && moves && !is_confirmed(instance, *base, *staging)) return base;
  // Within one repository the steps become public in order, which is all that an emergency needs.
  if (base && (moves || !emergency) && lacks_staging(instance, *base, *staging)) return base;
  // The new key is worth nothing until its certificate is public too.
  const RsyncUri above = next.certified().uri.directory();
  auto parents_base = resource_class.parent ? instance.links().base_of(above) : std::nullopt;
  return parents_base && parents_base != base && unpublished_since(instance, above) ? parents_base : std::nullopt;
}

}  // namespace

std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca, const ResourceClass& resource_class,
                                              RolloverStep step) {
  if (step == RolloverStep::activate || step == RolloverStep::activate_now)
    return obstacle_to_activation(instance, resource_class, step == RolloverStep::activate_now);
  const RsyncUri& directory = current_key(resource_class.keys).point.directory;
  if (step == RolloverStep::finish && awaited_since(instance, ca, directory))
    return instance.links().base_of(directory);
  return std::nullopt;
}

std::optional<RsyncUri> repository_in_the_way(Instance& instance, const Ca& ca, RolloverStep step) {
  for (const auto& [name, resource_class] : ca.classes) {
    if (auto base = repository_in_the_way(instance, ca, resource_class, step)) return base;
  }
  return std::nullopt;
}

std::vector<CaName> children_yet_to_follow(Instance& instance, const Ca& ca) {
  if (!is_moving(ca)) return {};
  std::vector<CaName> names = instance.cas().delegated_children(ca.name);
  std::erase_if(names, [&](const CaName& name) {
    const auto child = instance.cas().delegated_child(ca.name, name);
    return !child || !has_yet_to_follow_move(ca, *child);
  });
  return names;
}

bool waits_for_children(Instance& instance, const Ca& ca, const DueStep& due, Time now) {
  // With a day of staging, this covers the longest interval at which Krill can be set to call.
  constexpr Seconds kPatience = std::chrono::days{2};
  if (due.step != RolloverStep::activate || now >= due.at + kPatience) return false;
  // Nothing is gained by staying in a repository that fails.
  for (const CaKey* key : ca.keys()) {
    if (instance.contacts().get(PeerId::repository(RepositoryPlace::of(key->point).base)).failures > 0) return false;
  }
  return !children_yet_to_follow(instance, ca).empty();
}

bool can_abort_activation(Instance& instance, const Ca& ca) {
  bool is_unpublished = false;
  for (const auto& [name, resource_class] : ca.classes) {
    const auto* retiring = std::get_if<Retiring>(&resource_class.keys);
    if (retiring == nullptr || retiring->awaits_revocation) continue;
    const CaKey& old = retiring->old;
    const auto record = instance.key_records().find(old.id());
    if (!old.certificate || (record && (record->is_to_be_replaced() || record->revoked_at)) ||
        old.created_at >= retiring->current.created_at || old.point.directory != retiring->current.point.directory ||
        !instance.links().base_of(old.point.directory))
      return false;
    is_unpublished = is_unpublished || (unpublished_since(instance, old.point.directory) &&
                                        !instance.remote_objects().served().is_manifest_served(old.point.manifest));
  }
  return is_unpublished;
}

}  // namespace press
