#include "naming/object_type.hpp"

#include <algorithm>
#include <array>

namespace press {
namespace {

struct Registration {
  ObjectType type;
  std::string_view extension;
  std::string_view media_type;
};

constexpr std::array<Registration, 9> kRegistry{{
    {ObjectType::aspa, "asa", "application/octet-stream"},  // application/rpki-aspa is requested, not registered
    {ObjectType::cache_representation, "ccr", "application/rpki-ccr"},
    {ObjectType::certificate, "cer", "application/pkix-cert"},
    {ObjectType::checklist, "sig", "application/rpki-checklist"},
    {ObjectType::crl, "crl", "application/pkix-crl"},
    {ObjectType::ghostbusters, "gbr", "application/rpki-ghostbusters"},
    {ObjectType::manifest, "mft", "application/rpki-manifest"},
    {ObjectType::roa, "roa", "application/rpki-roa"},
    {ObjectType::trust_anchor_key, "tak", "application/rpki-signed-tal"},
}};

const Registration& registration_of(ObjectType type) {
  return *std::ranges::find(kRegistry, type, &Registration::type);
}

}  // namespace

std::string_view extension_of(ObjectType type) { return registration_of(type).extension; }

std::string_view media_type_of(ObjectType type) { return registration_of(type).media_type; }

std::optional<ObjectType> type_of_extension(std::string_view extension) {
  const auto* found = std::ranges::find(kRegistry, extension, &Registration::extension);
  return found == kRegistry.end() ? std::nullopt : std::optional{found->type};
}

}  // namespace press
