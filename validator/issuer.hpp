#pragma once

#include "objects/any_object.hpp"

namespace press {

/// An issuer checks the objects that one CA certificate's key signed.
class Issuer {
 public:
  /// `above` is what the certificate's own issuer holds. Without it, claims to an inherited kind pass unchecked.
  explicit Issuer(Certificate certificate, const std::optional<ResourceSet>& above = std::nullopt,
                  CheckedBy library = CheckedBy::botan);

  [[nodiscard]] const Certificate& certificate() const { return certificate_; }
  [[nodiscard]] const ResourceSet& resources() const { return resources_; }
  [[nodiscard]] const PublicationPoint& point() const { return point_; }
  /// Returns the library that checks the signatures of all that lies below this CA.
  [[nodiscard]] CheckedBy checked_by() const { return library_; }

  /// Checks the rules that need the issuer and a time (RFC 6487 section 7.2), revocation aside.
  void check(const AnyObject& object, Time at, Findings& findings) const;
  void check(const Signed<Certificate>& issued, Time at, Findings& findings) const;
  void check(const Signed<Crl>& crl, Time at, Findings& findings) const;
  void check(const SignedObject& object, Time at, Findings& findings) const;

 private:
  void check_origin(const Name& name, const std::optional<KeyId>& key, const Signature& signature,
                    Findings& findings) const;

  Certificate certificate_;
  PublicationPoint point_;
  ResourceSet resources_;
  CheckedBy library_;
  Verifier verifier_;
};

/// A finding, with the URI or path of the file that it is about.
struct Fault {
  std::string file;
  Finding finding;

  [[nodiscard]] std::string to_string() const { return file + ": " + finding.to_string(); }
};

using Faults = std::vector<Fault>;

void add_faults(Faults& faults, const std::string& file, const Findings& findings);

/// Works like decode_object, but reports a malformed or oversized file as a finding.
[[nodiscard]] std::optional<AnyObject> try_decode(ObjectType type, ByteView bytes, Findings& findings,
                                                  CheckedBy library = CheckedBy::botan);

}  // namespace press
