
#include "engine/change/publication_lag.hpp"

#include <algorithm>

#include "ca/key_succession.hpp"
#include "engine/state/contact_store.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_write.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"

namespace press {
namespace {

std::optional<RsyncUri> wanted_base(Instance& instance, const Ca& ca) {
  const auto place = place_of(ca, instance.local_place(), [&](const CaName& name) { return instance.cas().get(name); });
  return place ? std::optional{place->base} : std::nullopt;
}

}  // namespace

std::optional<Time> unpublished_since(Instance& instance, const RsyncUri& directory) {
  if (const auto base = instance.links().base_of(directory)) {
    const Contact contact = instance.contacts().get(PeerId::repository(*base));
    const bool is_others_change = contact.behind_since && !contact.turns_us_away &&
                                  instance.remote_objects().served().is_directory_served(directory);
    return is_others_change ? std::nullopt : contact.behind_since;
  }
  Repository& repository = instance.repository();
  const RepositoryPosition position = repository.position();
  const Sequence shown =
      std::min(position.rsync.value_or(0), repository.settings().rrdp ? position.rrdp.value_or(0) : INT64_MAX);
  return repository.objects().time_of(shown + 1);
}

bool is_out_of_place(Instance& instance, const Ca& ca) {
  const auto wanted = wanted_base(instance, ca);
  return wanted && std::ranges::any_of(ca.classes, [&](const auto& entry) {
           return RepositoryPlace::of(current_key(entry.second.keys).point).base != *wanted;
         });
}

std::optional<Time> awaited_since(Instance& instance, const Ca& ca, const RsyncUri& directory) {
  const auto base = instance.links().base_of(directory);
  const auto fails = [&](const RsyncUri& it) { return instance.contacts().get(PeerId::repository(it)).failures > 0; };
  // A repository that takes no change may still serve the old key's objects, which are all that validators have until
  // the CA's next repository takes others.
  if (base && fails(*base) && !fails(wanted_base(instance, ca).value_or(*base))) return std::nullopt;
  return unpublished_since(instance, directory);
}

void discount_unpublished_staging(Instance& instance, const RsyncUri& base, std::optional<Time> stuck_since) {
  constexpr Seconds kNegligible = std::chrono::minutes{5};
  const Seconds staging = instance.settings().timing.staging;
  if (!stuck_since || instance.now() - *stuck_since < kNegligible) return;
  // Staging begins a little before its publication is committed.
  StateWrite write{instance};
  write.cas().prolong_staging(base, *stuck_since - std::chrono::hours{1} + staging, instance.now() + staging);
  write.commit();
}

}  // namespace press
