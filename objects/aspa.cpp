#include "objects/aspa.hpp"

#include <fmt/core.h>
#include <openssl/asn1t.h>

#include <algorithm>

#include "objects/limits.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/error.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct AspaBody {
  ASN1_INTEGER* version;
  ASN1_INTEGER* customer;
  OPENSSL_STACK* providers;
};

// clang-format off
ASN1_SEQUENCE(AspaBody) = {
    ASN1_EXP_OPT(AspaBody, version, ASN1_INTEGER, 0),
    ASN1_SIMPLE(AspaBody, customer, ASN1_INTEGER),
    ASN1_SEQUENCE_OF(AspaBody, providers, ASN1_INTEGER),
} static_ASN1_SEQUENCE_END(AspaBody)

constexpr std::string_view kProviderRule = "ASPA profile section 3.3";
// clang-format on

void check_numbers(const Aspa& aspa, Findings& findings) {
  const auto lists = [&](Asn asn) { return std::ranges::find(aspa.providers, asn) != aspa.providers.end(); };
  findings.require(aspa.customer != Asn{0}, "ASPA profile section 3.2", "the customer is AS0");
  findings.require(!aspa.providers.empty(), kProviderRule, "there are no providers");
  findings.require(!lists(aspa.customer), kProviderRule, "the customer is among its own providers");
  findings.require(!lists(Asn{0}) || aspa.providers.size() == 1, kProviderRule, "AS0 stands beside other providers");
  findings.require(std::ranges::adjacent_find(aspa.providers, std::ranges::greater_equal{}) == aspa.providers.end(),
                   kProviderRule, "the providers are not strictly ascending");
  findings.require(aspa.providers.size() <= limits::kAspaProviders, limits::kRule,
                   "there are more than 9,999 providers");
}

}  // namespace

Aspa Aspa::make(Asn customer, std::vector<Asn> providers) {
  std::ranges::sort(providers);
  providers.erase(std::ranges::unique(providers).begin(), providers.end());
  Aspa aspa{customer, std::move(providers)};
  Findings findings;
  check_numbers(aspa, findings);
  if (findings.has_errors()) {
    reject_input(fmt::format("in the ASPA of {}, {}", customer.to_string(), findings.all().front().to_string()),
                 "list the customer's providers, or AS0 alone if it has none");
  }
  return aspa;
}

Aspa Aspa::parse(std::string_view text) {
  const std::size_t arrow = text.find("=>");
  if (arrow == std::string_view::npos) {
    reject_input(fmt::format("{} is not an ASPA", in_quotes(text)),
                 "write it like 'AS64500 => AS64496, AS64497', in quotes on a command line");
  }
  std::vector<Asn> providers;
  for (const std::string_view word : split_words(text.substr(arrow + 2), ", \t")) providers.push_back(Asn::parse(word));
  return make(Asn::parse(trim(text.substr(0, arrow))), std::move(providers));
}

std::string Aspa::to_string() const {
  std::vector<std::string> names;
  names.reserve(providers.size());
  for (const Asn provider : providers) names.push_back(provider.to_string());
  return customer.to_string() + " => " + join(names, ", ");
}

Bytes encode_content(const Aspa& aspa) {
  std::vector<Bytes> providers;
  providers.reserve(aspa.providers.size());
  for (const Asn provider : aspa.providers) providers.push_back(der::integer(provider.number()));
  return der::sequence(
      {der::tagged(0, der::integer(aspa.version)), der::integer(aspa.customer.number()), der::sequence_of(providers)});
}

Aspa decode_aspa(ByteView content, const Certificate& certificate, Findings& findings) {
  const auto body = asn1::decode<AspaBody>(content, ASN1_ITEM_rptr(AspaBody), "the ASPA's content");
  findings.require(asn1::was_der(body, content), "ASPA profile section 3", "the content is not in DER");
  findings.require(asn1::to_unsigned(body->version) == 1, "ASPA profile section 3.1", "the version is not 1");
  const auto read = [&](const ASN1_INTEGER* number) {
    const auto asn = Asn::from_number(asn1::to_unsigned(number));
    findings.require(asn.has_value(), "ASPA profile section 3", "an AS number is out of range");
    return asn.value_or(Asn{});
  };
  Aspa aspa{.customer = read(body->customer), .version = asn1::to_unsigned(body->version).value_or(0)};
  for (const auto* provider : asn1::elements<ASN1_INTEGER>(body->providers)) aspa.providers.push_back(read(provider));
  check_numbers(aspa, findings);
  findings.require(certificate.resources == ResourceClaim{aspa.resources()}, "ASPA profile section 4",
                   "its certificate does not hold exactly the customer AS");
  return aspa;
}

}  // namespace press
