#include "engine/operations/rollover_obstacles.hpp"

#include <algorithm>

#include "engine/change/publication_lag.hpp"
#include "engine/state/contact_store.hpp"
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

std::optional<RsyncUri> obstacle_to_activation(Instance& instance, const ResourceClass& resource_class,
                                               bool emergency) {
  const auto* staging = std::get_if<Staging>(&resource_class.keys);
  if (staging == nullptr || !staging->next.certificate) return std::nullopt;
  const CaKey& next = staging->next;
  const bool moves = RepositoryPlace::of(next.point) != RepositoryPlace::of(staging->current.point);
  auto base = instance.links().base_of(next.point.directory);
  if (base && moves && !is_confirmed(instance, *base, *staging)) return base;
  // Within one repository the steps become public in order, which is all that an emergency needs.
  if (base && (moves || !emergency) && unpublished_since(instance, next.point.directory)) return base;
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

}  // namespace press
