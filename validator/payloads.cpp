#include "validator/payloads.hpp"

namespace press {

void Payloads::add(const AnyObject& object) {
  if (const auto* wrapped = std::get_if<SignedObject>(&object)) {
    if (const auto* roa = std::get_if<Roa>(&wrapped->content)) {
      for (const RoaPrefix& block : roa->prefixes) roas.insert({block, roa->asn});
    } else if (const auto* aspa = std::get_if<Aspa>(&wrapped->content)) {
      aspas.insert(*aspa);
    }
    return;
  }
  const auto* certificate = certificate_of(object);
  if (certificate == nullptr || certificate->content.role != CertificateRole::router) return;
  // A certificate for a vast range of AS numbers must not exhaust memory.
  constexpr std::size_t kMostNumbers = 10'000;
  std::size_t count = 0;
  for (const Range& range : certificate->content.resources.listed.of(ResourceKind::as).ranges()) {
    for (Uint128 number = range.first; number <= range.last && count < kMostNumbers; ++number, ++count) {
      router_keys.insert({Asn{static_cast<std::uint32_t>(number)}, certificate->content.key});
    }
  }
}

void Payloads::merge(Payloads& other) {
  roas.merge(other.roas);
  aspas.merge(other.aspas);
  router_keys.merge(other.router_keys);
}

}  // namespace press
