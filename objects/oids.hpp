#pragma once

#include <string_view>

/// These constants are the object identifiers that we use, in dotted form.
namespace press::oid {

constexpr std::string_view kRsa = "1.2.840.113549.1.1.1";
constexpr std::string_view kSha256WithRsa = "1.2.840.113549.1.1.11";
constexpr std::string_view kEcdsaWithSha256 = "1.2.840.10045.4.3.2";
constexpr std::string_view kSha256 = "2.16.840.1.101.3.4.2.1";

constexpr std::string_view kCommonName = "2.5.4.3";
constexpr std::string_view kSerialNumber = "2.5.4.5";

constexpr std::string_view kSubjectKeyId = "2.5.29.14";
constexpr std::string_view kKeyUsage = "2.5.29.15";
constexpr std::string_view kBasicConstraints = "2.5.29.19";
constexpr std::string_view kCrlNumber = "2.5.29.20";
constexpr std::string_view kCrlDistributionPoints = "2.5.29.31";
constexpr std::string_view kCertificatePolicies = "2.5.29.32";
constexpr std::string_view kAuthorityKeyId = "2.5.29.35";
constexpr std::string_view kExtendedKeyUsage = "2.5.29.37";
constexpr std::string_view kAuthorityInfoAccess = "1.3.6.1.5.5.7.1.1";
constexpr std::string_view kAddressBlocks = "1.3.6.1.5.5.7.1.7";
constexpr std::string_view kAsIdentifiers = "1.3.6.1.5.5.7.1.8";
constexpr std::string_view kSubjectInfoAccess = "1.3.6.1.5.5.7.1.11";

constexpr std::string_view kCpsQualifier = "1.3.6.1.5.5.7.2.1";
constexpr std::string_view kRouterUsage = "1.3.6.1.5.5.7.3.30";
constexpr std::string_view kRpkiPolicy = "1.3.6.1.5.5.7.14.2";

constexpr std::string_view kCaIssuers = "1.3.6.1.5.5.7.48.2";
constexpr std::string_view kCaRepository = "1.3.6.1.5.5.7.48.5";
constexpr std::string_view kRpkiManifest = "1.3.6.1.5.5.7.48.10";
constexpr std::string_view kSignedObject = "1.3.6.1.5.5.7.48.11";
constexpr std::string_view kRpkiNotify = "1.3.6.1.5.5.7.48.13";

constexpr std::string_view kSignedData = "1.2.840.113549.1.7.2";
constexpr std::string_view kContentType = "1.2.840.113549.1.9.3";
constexpr std::string_view kMessageDigest = "1.2.840.113549.1.9.4";
constexpr std::string_view kSigningTime = "1.2.840.113549.1.9.5";
constexpr std::string_view kExtensionRequest = "1.2.840.113549.1.9.14";
constexpr std::string_view kBinarySigningTime = "1.2.840.113549.1.9.16.2.46";

constexpr std::string_view kRoa = "1.2.840.113549.1.9.16.1.24";
constexpr std::string_view kManifest = "1.2.840.113549.1.9.16.1.26";
constexpr std::string_view kXml = "1.2.840.113549.1.9.16.1.28";
constexpr std::string_view kGhostbusters = "1.2.840.113549.1.9.16.1.35";
constexpr std::string_view kChecklist = "1.2.840.113549.1.9.16.1.48";
constexpr std::string_view kAspa = "1.2.840.113549.1.9.16.1.49";
constexpr std::string_view kTrustAnchorKey = "1.2.840.113549.1.9.16.1.50";

}  // namespace press::oid
