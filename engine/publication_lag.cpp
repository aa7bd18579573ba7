
#include "engine/publication_lag.hpp"

namespace press {

std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory) {
  if (const auto base = instance.links().base_of(directory))
    return instance.contacts().get(PeerId::repository(*base)).behind_since;
  Repository& repository = instance.repository();
  const RepositoryPosition position = repository.position();
  const Sequence shown =
      std::min(position.rsync.value_or(0), repository.settings().rrdp ? position.rrdp.value_or(0) : INT64_MAX);
  return repository.objects().time_of(shown + 1);
}

void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since) {
  constexpr Seconds kNegligible = std::chrono::minutes{5};
  const Seconds staging = instance.settings().timing.staging;
  if (!stuck_since || instance.now() - *stuck_since < kNegligible) return;
  // Staging begins a little before its publication is committed.
  instance.cas().prolong_staging(base, *stuck_since - std::chrono::hours{1} + staging, instance.now() + staging);
}

}  // namespace press
