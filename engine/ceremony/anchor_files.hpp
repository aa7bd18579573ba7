#pragma once

#include "engine/state/ceremony_store.hpp"
#include "engine/state/instance.hpp"
#include "protocol/ceremony.hpp"
#include "publisher/object_store.hpp"

namespace press {

// These functions read and validate the files that this instance publishes for an offline trust anchor.

/// Returns all files that are committed under a trust anchor's names, by path.
[[nodiscard]] std::map<std::string, Bytes> read_anchor_files(const ObjectStore& objects, const AnchorNames& names);

/// Validates a response's files from each of its TALs, as they would stand below `base` in place of `published`. Throws
/// a refusal for any fault, for a file that no manifest lists, for keys that do not certify the same, and for a
/// manifest that would go back.
[[nodiscard]] OfflineAnchor check_anchor_files(const ceremony::Response& response, const RsyncUri& base,
                                               const std::map<std::string, Bytes>& published, Time now);

/// Returns the record of an anchor with the keys and expiry of `files`, which may be newer. The files are not checked.
[[nodiscard]] OfflineAnchor anchor_as_served(OfflineAnchor recorded, const std::map<std::string, Bytes>& files);

/// Returns the CAs below an anchor that hold more than its `files` certify, as after another CA's ceremony.
[[nodiscard]] std::vector<CaName> cut_off_cas(Instance& instance, const CaName& anchor,
                                              const std::map<std::string, Bytes>& files);

}  // namespace press
