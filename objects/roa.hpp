#pragma once

#include "objects/certificate.hpp"

namespace press {

// This header defines route origin authorisations (ROAs), and encodes and decodes their content.

struct RoaPrefix {
  Prefix prefix;
  unsigned max_length;

  /// Gives the form "10.1.0.0/16-20". A maximum that equals the length is left out.
  [[nodiscard]] std::string to_string() const;
  auto operator<=>(const RoaPrefix&) const = default;
};

/// A payload is one authorisation, as routers get it.
struct RoaPayload {
  RoaPrefix block;
  Asn asn;

  /// Throws an input error for what no ROA may say.
  [[nodiscard]] static RoaPayload make(const Prefix& prefix, std::optional<std::uint64_t> max_length, Asn asn);
  /// Parses the form "10.1.0.0/16-20 => AS64500".
  [[nodiscard]] static RoaPayload parse(std::string_view text);
  /// Parses fields as people write them. The maximum may be empty, or follow the prefix after a dash.
  [[nodiscard]] static RoaPayload parse(std::string_view prefix, std::string_view max_length, std::string_view asn);

  [[nodiscard]] std::string to_string() const { return block.to_string() + " => " + asn.to_string(); }
  [[nodiscard]] ResourceSet resources() const { return ResourceSet{block.prefix}; }
  auto operator<=>(const RoaPayload&) const = default;
};

/// A ROA authorises one AS to originate its prefixes (RFC 9582 section 4).
struct Roa {
  Asn asn;
  std::vector<RoaPrefix> prefixes;

  [[nodiscard]] ResourceSet resources() const;
  bool operator==(const Roa&) const = default;
};

/// The prefixes must be sorted.
[[nodiscard]] Bytes encode_content(const Roa& roa);
[[nodiscard]] Roa decode_roa(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
