#pragma once

#include "objects/certificate.hpp"

namespace press {

// This header encodes and decodes the CMS wrapper of signed objects.

/// Records the ways in which real CAs' wrappers differ.
struct CmsForm {
  bool is_der = true;
  /// A valid algorithm is rsaEncryption or sha256WithRSAEncryption (RFC 7935 section 2).
  std::string signature_algorithm;
};

/// The wrapper of every signed object (RFC 6488), around content that it does not look into.
struct CmsEnvelope {
  std::string content_type;
  Bytes content;
  Signed<Certificate> certificate;
  std::optional<Time> signing_time;
  CmsForm form;
};

/// `certificate` is the encoded EE certificate of `key`. Only a protocol message has a `crl`.
[[nodiscard]] Bytes encode_cms(std::string_view content_type, ByteView content, ByteView certificate, Time signing_time,
                               OneTimeKey key, ByteView crl = {});

/// Also checks that the EE certificate's key signed the content.
[[nodiscard]] CmsEnvelope decode_cms(ByteView bytes, Findings& findings, CheckedBy library = CheckedBy::botan);

/// Returns the signing-time, or else the start of the EE certificate, without any check.
[[nodiscard]] Time peek_signing_time(ByteView bytes);

}  // namespace press
