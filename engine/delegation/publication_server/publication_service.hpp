#pragma once

#include "engine/state/instance.hpp"
#include "protocol/publication.hpp"
#include "publisher/write_out.hpp"

namespace press {

// The publication server answers the queries of publishers (RFC 8181).

struct ServedQuery {
  publication::Reply reply;
  /// The publication is set if files changed. The caller sees to the write-out.
  std::optional<Sequence> publication;
};

/// Carries out a publisher's query, wholly or not at all (RFC 8181 section 2). Throws an input error only if there is
/// no such publisher or the body is no signed message: all else gets a reply (section 2.4).
[[nodiscard]] ServedQuery serve_publisher(Instance& instance, const CaName& name, ByteView body, Seconds public_within);

}  // namespace press
