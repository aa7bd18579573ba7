#include "objects/access_extensions.hpp"

#include <fmt/core.h>
#include <openssl/x509v3.h>

#include <map>

#include "objects/oids.hpp"
#include "support/asn1.hpp"
#include "support/der.hpp"
#include "support/error.hpp"

namespace press {
namespace {

constexpr std::string_view kCrlRule = "RFC 6487 section 4.8.6";
constexpr std::string_view kIssuerRule = "RFC 6487 section 4.8.7";
constexpr std::string_view kCaRule = "RFC 6487 section 4.8.8.1";
constexpr std::string_view kObjectRule = "RFC 6487 section 4.8.8.2";
constexpr std::string_view kNotifyRule = "RFC 8182 section 3.2";

Bytes uri_name(std::string_view uri) { return der::tagged_primitive(6, as_bytes(uri)); }

Bytes access(std::string_view method, std::string_view uri) { return der::sequence({der::oid(method), uri_name(uri)}); }

using Names = std::vector<const GENERAL_NAME*>;

/// Returns the first URI of the wanted scheme: there may be others, in order of preference.
template <class Uri>
std::optional<Uri> first_uri(const Names& names, std::string_view what, std::string_view rule, Findings& findings) {
  for (const GENERAL_NAME* name : names) {
    if (name->type != GEN_URI) continue;
    const std::string_view text = as_text(asn1::view(name->d.uniformResourceIdentifier));
    if (!Uri::has_scheme(text)) continue;
    try {
      return Uri::parse(text);
    } catch (const Error& error) {
      findings.error(rule, error.problems().front().cause);
      return std::nullopt;
    }
  }
  findings.error(rule, fmt::format("it has no {}", what));
  return std::nullopt;
}

class AccessList {
 public:
  explicit AccessList(ByteView value)
      : list_(
            asn1::decode<AUTHORITY_INFO_ACCESS>(value, ASN1_ITEM_rptr(AUTHORITY_INFO_ACCESS), "an access extension")) {
    for (const auto* entry : asn1::elements<ACCESS_DESCRIPTION>(list_.get())) {
      by_method_[asn1::to_string(entry->method)].push_back(entry->location);
    }
  }

  Names take(std::string_view method) {
    auto node = by_method_.extract(std::string{method});
    return node ? std::move(node.mapped()) : Names{};
  }

  void reject_others(std::string_view rule, Findings& findings) const {
    for (const auto& [method, names] : by_method_) {
      findings.error(rule, fmt::format("the access method {} is not allowed here", method));
    }
  }

 private:
  asn1::Owned<AUTHORITY_INFO_ACCESS> list_;
  std::map<std::string, Names> by_method_;
};

}  // namespace

Bytes encode_crl_pointer(const RsyncUri& crl) {
  return der::sequence({der::sequence({der::tagged(0, der::tagged(0, uri_name(crl.str())))})});
}

Bytes encode_issuer_pointer(const RsyncUri& certificate) {
  return der::sequence({access(oid::kCaIssuers, certificate.str())});
}

Bytes encode_object_pointer(const RsyncUri& object) {
  return der::sequence({access(oid::kSignedObject, object.str())});
}

Bytes encode_publication_point(const PublicationPoint& point) {
  return der::sequence({access(oid::kCaRepository, point.directory.str()),
                        access(oid::kRpkiManifest, point.manifest.str()),
                        point.notification ? access(oid::kRpkiNotify, point.notification->str()) : Bytes{}});
}

std::optional<RsyncUri> decode_crl_pointer(ByteView value, Findings& findings) {
  const auto list = asn1::decode<CRL_DIST_POINTS>(value, ASN1_ITEM_rptr(CRL_DIST_POINTS), "the CRL distribution point");
  const auto points = asn1::elements<DIST_POINT>(list.get());
  const bool plain = points.size() == 1 && points[0]->reasons == nullptr && points[0]->CRLissuer == nullptr &&
                     points[0]->distpoint != nullptr && points[0]->distpoint->type == 0;
  if (!findings.require(plain, kCrlRule,
                        "it must have one CRL distribution point, with a full name and nothing else")) {
    return std::nullopt;
  }
  return first_uri<RsyncUri>(asn1::elements<GENERAL_NAME>(points[0]->distpoint->name.fullname), "rsync URI for its CRL",
                             kCrlRule, findings);
}

std::optional<RsyncUri> decode_issuer_pointer(ByteView value, Findings& findings) {
  AccessList list{value};
  auto uri = first_uri<RsyncUri>(list.take(oid::kCaIssuers), "rsync URI for its issuer", kIssuerRule, findings);
  list.reject_others(kIssuerRule, findings);
  return uri;
}

std::optional<RsyncUri> decode_object_pointer(ByteView value, Findings& findings) {
  AccessList list{value};
  auto uri = first_uri<RsyncUri>(list.take(oid::kSignedObject), "rsync URI for its object", kObjectRule, findings);
  findings.expect(list.take(oid::kRpkiNotify).empty(), kNotifyRule, "an EE certificate names a notification file");
  list.reject_others(kObjectRule, findings);
  return uri;
}

std::optional<PublicationPoint> decode_publication_point(ByteView value, Findings& findings) {
  AccessList list{value};
  const auto directory =
      first_uri<RsyncUri>(list.take(oid::kCaRepository), "rsync URI for its repository", kCaRule, findings);
  const auto manifest =
      first_uri<RsyncUri>(list.take(oid::kRpkiManifest), "rsync URI for its manifest", kCaRule, findings);
  std::optional<HttpsUri> notification;
  if (const Names names = list.take(oid::kRpkiNotify); !names.empty()) {
    notification = first_uri<HttpsUri>(names, "HTTPS URI for its notification file", kNotifyRule, findings);
  }
  list.reject_others(kCaRule, findings);
  if (!directory || !manifest) return std::nullopt;
  findings.require(manifest->directory() == directory->as_directory() && manifest->file_name().ends_with(".mft"),
                   "RFC 6481 section 2.2", "its manifest is not a .mft file in its repository directory");
  return PublicationPoint{directory->as_directory(), *manifest, notification};
}

}  // namespace press
