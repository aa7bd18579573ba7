#pragma once

#include "objects/certificate.hpp"

namespace press {

struct RoaPrefix {
  Prefix prefix;
  unsigned max_length;

  /// "10.1.0.0/16-20", without a maximum that equals the length.
  [[nodiscard]] std::string to_string() const;
  auto operator<=>(const RoaPrefix&) const = default;
};

/// One authorisation, as routers get it.
struct RoaPayload {
  RoaPrefix block;
  Asn asn;

  /// Throws an input error for what no ROA may say.
  [[nodiscard]] static RoaPayload make(const Prefix& prefix, std::optional<std::uint64_t> max_length, Asn asn);
  /// "10.1.0.0/16-20 => AS64500"
  [[nodiscard]] static RoaPayload parse(std::string_view text);
  /// From fields as people write them. The maximum may be empty, or follow the prefix after a dash.
  [[nodiscard]] static RoaPayload parse(std::string_view prefix, std::string_view max_length, std::string_view asn);

  [[nodiscard]] std::string to_string() const { return block.to_string() + " => " + asn.to_string(); }
  [[nodiscard]] ResourceSet resources() const { return ResourceSet{block.prefix}; }
  auto operator<=>(const RoaPayload&) const = default;
};

/// RFC 9582 section 4.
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
