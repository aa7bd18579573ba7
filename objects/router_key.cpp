#include "objects/router_key.hpp"

#include "objects/numbers.hpp"
#include "objects/pem.hpp"
#include "objects/request.hpp"
#include "support/error.hpp"

namespace press {

RouterKey RouterKey::from_request(Asn asn, ByteView file) {
  constexpr const char* kRemedy = "give a PKCS#10 request that the router made for an ECDSA P-256 key";
  if (asn == Asn{0}) reject_input("AS0 cannot have a router key", "give the AS that the router speaks for");
  Findings findings;
  const Request request = decode_request(unwrap_pem(file), findings);
  if (request.key.kind() != PublicKey::Kind::ec_p256)
    reject_input("the key is not ECDSA P-256 (RFC 8608 section 3.1)", kRemedy);
  if (findings.has_errors()) reject_input("the request is invalid: " + findings.all().front().to_string(), kRemedy);

  // Without a router ID in the request, part of the key's hash keeps the subject unique.
  const Bytes requested = from_hex(request.subject.serial_number()).value_or(Bytes{});
  const Natural id{requested.size() == 4 ? ByteView{requested} : request.key.id().bytes().first(4)};
  return {asn, request.key, static_cast<std::uint32_t>(id.to_unsigned().value_or(0))};
}

}  // namespace press
