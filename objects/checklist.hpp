#pragma once

#include "objects/certificate.hpp"

namespace press {

struct ChecklistEntry {
  /// The name may be empty.
  std::string name;
  Bytes hash;

  bool operator==(const ChecklistEntry&) const = default;
};

/// A signed checklist (RFC 9323) lists the hashes of files. It travels outside the repository.
struct Checklist {
  ResourceSet resources;
  std::vector<ChecklistEntry> entries;

  bool operator==(const Checklist&) const = default;
};

[[nodiscard]] Checklist decode_checklist(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
