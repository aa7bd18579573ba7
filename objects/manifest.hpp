#pragma once

#include "naming/file_name.hpp"
#include "objects/certificate.hpp"

namespace press {

struct ManifestEntry {
  FileName name;
  Sha256 hash;

  bool operator==(const ManifestEntry&) const = default;
};

/// RFC 9286 section 4.2.
struct Manifest {
  ListNumber number;
  /// thisUpdate and nextUpdate.
  Validity validity;
  std::vector<ManifestEntry> entries;

  bool operator==(const Manifest&) const = default;
};

[[nodiscard]] Bytes encode_content(const Manifest& manifest);
[[nodiscard]] Manifest decode_manifest(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
