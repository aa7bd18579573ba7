#pragma once

#include <functional>

#include "validator/issuer.hpp"
#include "validator/payloads.hpp"

namespace press {

// These functions validate one publication point, or a trust anchor's certificate.

/// Gives a file of one directory, or nothing if it is missing. Called from one thread at a time.
using DirectoryReader = std::function<std::optional<Bytes>(const std::string& name)>;

using ProductFilter = std::function<bool(const ManifestEntry&)>;

struct ChildCa {
  RsyncUri uri;
  Certificate certificate;
};

/// Describes what one CA key's publication point yields.
struct PointResult {
  /// A point is unusable after a "failed fetch" (RFC 9286 section 6.6), and then nothing in it may be used.
  bool usable = false;
  /// The manifest is present if it could be read, valid or not.
  std::optional<Manifest> manifest;
  std::optional<Crl> crl;
  Faults faults;
  Payloads payloads;
  std::vector<ChildCa> children;
  /// The list has the serial number and expiry of each valid object's certificate, the manifest's included.
  std::vector<std::pair<Serial, Time>> serials;
  std::optional<Tak> tak;
};

/// Validates a point by RFC 9286 section 6. Files that the manifest does not list are never looked at. With a
/// filter, nor are the products that it leaves out, so the caller must see to it that they are there.
[[nodiscard]] PointResult validate_point(const Issuer& issuer, const DirectoryReader& read, Time at,
                                         const ProductFilter& filter = {});

/// Returns nothing, with the reasons in `findings`, unless `bytes` is a valid trust anchor certificate for `key`.
[[nodiscard]] std::optional<Certificate> validate_anchor(ByteView bytes, const PublicKey& key, Time at,
                                                         Findings& findings);

}  // namespace press
