#pragma once

#include "objects/certificate.hpp"

namespace press {

/// An ASPA lists the providers that a customer AS authorises (draft-ietf-sidrops-aspa-profile).
struct Aspa {
  Asn customer;
  std::vector<Asn> providers;
  std::uint64_t version = 1;

  /// Sorts the providers. Throws an input error for what no ASPA may say.
  [[nodiscard]] static Aspa make(Asn customer, std::vector<Asn> providers);
  /// Parses the form "AS64500 => AS64496, AS64497".
  [[nodiscard]] static Aspa parse(std::string_view text);

  [[nodiscard]] std::string to_string() const;
  [[nodiscard]] ResourceSet resources() const { return ResourceSet{customer}; }
  auto operator<=>(const Aspa&) const = default;
};

[[nodiscard]] Bytes encode_content(const Aspa& aspa);
[[nodiscard]] Aspa decode_aspa(ByteView content, const Certificate& certificate, Findings& findings);

}  // namespace press
