#pragma once

#include "naming/file_name.hpp"
#include "objects/certificate.hpp"

namespace press {

struct ManifestEntry {
  FileName name;
  Sha256 hash;

  bool operator==(const ManifestEntry&) const = default;
};

/// A manifest lists the files that one CA key publishes, with their hashes (RFC 9286 section 4.2).
struct Manifest {
  ListNumber number;
  /// The validity runs from thisUpdate to nextUpdate.
  Validity validity;
  std::vector<ManifestEntry> entries;

  bool operator==(const Manifest&) const = default;
};

[[nodiscard]] Bytes encode_content(const Manifest& manifest);
[[nodiscard]] Manifest decode_manifest(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
