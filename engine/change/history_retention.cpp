#include "engine/change/history_retention.hpp"

#include "engine/state/history.hpp"
#include "engine/state/state_write.hpp"

namespace press {

void apply_history_retention(Instance& instance) {
  constexpr std::int64_t kEntriesAtOnce = 10'000;
  constexpr int kMostBatches = 20;
  const std::optional<Seconds> retention = instance.settings().history_retention;
  if (!retention) return;
  const Time cutoff = instance.now() - *retention;
  for (int batch = 0; batch < kMostBatches; ++batch) {
    const auto last = instance.history().last_expired(cutoff, kEntriesAtOnce);
    if (!last) return;
    StateWrite write{instance};
    write.expire_history(cutoff, *last);
    write.commit();
  }
}

}  // namespace press
