#pragma once

#include <functional>
#include <span>

#include "protocol/publication.hpp"

namespace press {

// This header splits an update that is too large for a server into queries, after each of which the repository is
// valid. It rests on two rules of RFC 9286 section 6: validators ignore a file that no manifest lists, and they reject
// a publication point in which a listed file is missing or differs. Hence the order:
//
//  1. files with new names, and then the manifests of new keys, from the lowest CA upwards;
//  2. for each directory at once, its manifests and CRLs and the products that are overwritten;
//  3. withdrawals, of manifests first.

/// Says what is known of how large a query may be. All sizes are those that query_size() gives.
struct QueryLimit {
  std::optional<std::uint64_t> configured;
  /// The server has not taken a query of this size.
  std::optional<std::uint64_t> refused;

  /// Returns how many bytes may be added to a query of the size `fixed`. That is half of what was refused, so that the
  /// server's limit is found in few tries. A setting that `fixed` alone exceeds is left to the server to enforce.
  [[nodiscard]] std::uint64_t room_beside(std::uint64_t fixed) const;
};

/// Returns an upper bound on the size of the signed message with these elements.
[[nodiscard]] std::uint64_t query_size(std::span<const publication::Element> elements);

[[nodiscard]] bool is_manifest_or_crl(std::string_view uri);

struct PartialQuery {
  publication::Update update;
  /// If set, no smaller query would be safe.
  bool is_least = false;
  /// These products of the directory must be overwritten too, but do not fit. If there are any, the query may be sent
  /// only with interim manifests, which list what the server has under these names.
  std::vector<publication::Element> deferred;
};

/// Gives the content that the server has for a URI with a hash, if it is known.
using ServedContent = std::function<std::optional<Bytes>(const std::string& uri, const Sha256& hash)>;

/// Returns the queries in their order, up to the first that defers products. An update that fits stays as it is.
[[nodiscard]] std::vector<PartialQuery> split_update(publication::Update update, const QueryLimit& limit,
                                                     const ServedContent& served);

}  // namespace press
