#pragma once

#include <map>
#include <set>

#include "validator/point_validation.hpp"

/// These checks run before commit, on what we are about to publish, read back from its bytes. Warnings count as errors
/// here.
namespace press {

/// One of our CA keys, with the place of its certificate.
struct OwnIssuer {
  Issuer issuer;
  RsyncUri certificate_uri;
};

/// Checks one file that is to appear at `uri`, and returns what it says.
[[nodiscard]] std::optional<AnyObject> check_own_object(ByteView bytes, const RsyncUri& uri, const OwnIssuer& own,
                                                        Time at, Findings& findings);

/// Records what the check needs to know of the certificate that a published file is or contains.
struct FormerCertificate {
  std::string file;
  Serial serial;
  Time expires_at;
  ResourceSet resources;
};

/// Returns the certificates of the named files that exist and can be read. Only a few files are in memory at once.
[[nodiscard]] std::vector<FormerCertificate> read_former_certificates(const std::vector<std::string>& names,
                                                                      const DirectoryReader& read);

/// Describes one key's publication point, as a change would leave it.
struct PointUpdate {
  /// The map has every file in the directory afterwards, whichever key it belongs to.
  std::map<std::string, Sha256> directory;
  /// The previous manifest is empty for a new key, and if it is dated in the future.
  Bytes previous_manifest;
  /// The change replaces or withdraws these objects of the key.
  std::vector<FormerCertificate> superseded;
  /// These objects stay as they are. They are needed only if the CA lost resources, which is what could spoil them.
  std::vector<FormerCertificate> unchanged;
  /// These are excused from being revoked, since the CRL would grow past what validators take.
  std::set<Serial> unlisted;
};

/// Checks the rules that tie a new manifest and CRL to each other, to the directory and to their predecessors.
[[nodiscard]] Faults check_own_point(const Manifest& manifest, const Crl& crl, const Serial& manifest_serial,
                                     const PointUpdate& update, const OwnIssuer& own);

}  // namespace press
