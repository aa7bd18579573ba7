#include "ca/timing.hpp"

#include <algorithm>

namespace press {
namespace {

/// Returns a share of `span` that is evenly spread over keys, and always the same for one.
Seconds share_of(Seconds span, const KeyId& key) {
  const ByteView hash = key.bytes();
  return span * ((hash[18] * 256) + hash[19]) / 65536;
}

}  // namespace

Time Term::overdue_at() const {
  return renew_at + std::min<Seconds>(std::chrono::hours{1}, (validity.end - renew_at) / 2);
}

Term Lifetime::term(Time start, Time end, const KeyId& key) const {
  return {{start, end}, end - margin - share_of((length - margin) / 16, key)};
}

Time rollover_time(const KeyId& key, Time in_use_since, Seconds every) {
  return in_use_since + every - share_of(every / 4, key);
}

}  // namespace press
