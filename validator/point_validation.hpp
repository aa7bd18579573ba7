#pragma once

#include <functional>

#include "validator/issuer.hpp"
#include "validator/payloads.hpp"

namespace press {

/// Gives a file of one directory, or nothing if it is missing. Called from one thread at a time.
using DirectoryReader = std::function<std::optional<Bytes>(const std::string& name)>;

struct ChildCa {
  RsyncUri uri;
  Certificate certificate;
};

/// What one CA key's publication point yields.
struct PointResult {
  /// False for a "failed fetch" (RFC 9286 section 6.6): then nothing in the point may be used.
  bool usable = false;
  /// Present if the manifest could be read, valid or not.
  std::optional<Manifest> manifest;
  std::optional<Crl> crl;
  Faults faults;
  Payloads payloads;
  std::vector<ChildCa> children;
  /// Those of the valid objects, the manifest's included, with their expiry.
  std::vector<std::pair<Serial, Time>> serials;
  std::optional<Tak> tak;
};

/// RFC 9286 section 6. Files that the manifest does not list are never looked at.
[[nodiscard]] PointResult validate_point(const Issuer& issuer, const DirectoryReader& read, Time at);

/// Nothing, with the reasons in `findings`, unless `bytes` is a valid trust anchor certificate for `key`.
[[nodiscard]] std::optional<Certificate> validate_anchor(ByteView bytes, const PublicKey& key, Time at,
                                                         Findings& findings);

}  // namespace press
