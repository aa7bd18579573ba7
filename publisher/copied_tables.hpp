#pragma once

#include "support/row_copies.hpp"

namespace press {

// These are the publisher's tables whose rows have copies.

/// The content is not copied, since the outputs have it. Only mend_objects() can put these rows back.
inline constexpr CopiedTable kObjectRows{"objects", "path, born, hash, modified", 1, "ended IS NULL"};
inline constexpr CopiedTable kLastPublicationRow{"publications", "sequence, token, made_at, deadline", 0,
                                                 "sequence = (SELECT MAX(sequence) FROM publications)"};
inline constexpr CopiedTable kLastSerialRow{
    "rrdp_serials", "id, session, serial, from_sequence, to_sequence, token, announced, made_at, first_to_sequence", 0,
    "id = (SELECT MAX(id) FROM rrdp_serials)"};
inline constexpr CopiedTable kRepositoryRow{"repository", "instance_id, rsync_base, rrdp_base", 0};
inline constexpr CopiedTable kRemoteObjectRows{"remote_objects", "directory, name, base, hash, content", 2, "1 = 1",
                                               LastColumn::large};
inline constexpr CopiedTable kRemoteManifestRows{"remote_manifests", "directory, hash, base, made_at", 2};
inline constexpr CopiedTable kPublisherRows{"publishers",
                                            "name, certificate, max_objects, max_bytes, certificate_ends"};

}  // namespace press
