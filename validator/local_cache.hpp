#pragma once

#include "validator/fetcher.hpp"
#include "validator/walk.hpp"

namespace press {

struct SyncOptions {
  Path cache;
  HttpOptions http;
  Transports transports;
  int max_chain_length = kDefaultChainLength;
  /// Validation is done as of this time, or else as of the present.
  std::optional<Time> at;
};

struct SyncResult {
  WalkResult walk;
  /// This many publication points came from the last good copy.
  std::size_t kept_points = 0;
  /// The trust anchor names this key as its successor (RFC 9691).
  std::optional<Tal> successor;
};

/// Brings a local cache of the hierarchy under `tal` up to date, and validates it (RFC 6481 section 5). Validated
/// files are shown as `cache/<host>/<path>`. Throws if there is no valid trust anchor certificate, fetched or kept.
[[nodiscard]] SyncResult sync_cache(const Tal& tal, const SyncOptions& options, FileSystem& files, const Clock& clock);

}  // namespace press
