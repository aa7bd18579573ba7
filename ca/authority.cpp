#include "ca/authority.hpp"

#include <algorithm>

namespace press {
namespace {

Credential credential_of(const CaKey& key) {
  const Certification& certificate = key.certified();
  return {key.id(), certificate.uri, certificate.subject, certificate.resources};
}

}  // namespace

std::optional<Authority> authority_of(const Ca& ca, const std::string& class_name) {
  const auto found = ca.classes.find(class_name);
  if (found == ca.classes.end()) return std::nullopt;
  const KeyState& state = found->second.keys;
  const CaKey& current = current_key(state);
  if (!current.certificate) return std::nullopt;
  Authority authority{credential_of(current), std::nullopt};
  const CaKey& other = *keys_of(state).back();
  const bool stands_by = std::holds_alternative<Staging>(state) || ca.settings.kind == CaKind::trust_anchor;
  if (stands_by && other.certificate && other.point.directory != current.point.directory)
    authority.twin = credential_of(other);
  return authority;
}

Authorities authorities_of(const std::optional<Ca>& ca) {
  Authorities authorities;
  if (!ca) return authorities;
  for (const auto& [name, resource_class] : ca->classes) {
    if (auto authority = authority_of(*ca, name)) authorities.emplace(name, std::move(*authority));
  }
  return authorities;
}

bool is_covered(const Intent& intent, const Authorities& authorities) {
  const ResourceSet needed = resources_of(intent);
  return std::ranges::any_of(authorities, [&](const auto& entry) { return entry.second.resources.contains(needed); });
}

ResourceSet share_under(const ResourceSet& entitlement, const ResourceSet& held) {
  const ResourceSet share = entitlement & held;
  // rpki-client rejects a certificate that lists AS0 by itself, as clipping a range can leave it.
  const auto& numbers = share.of(ResourceKind::as).ranges();
  return !numbers.empty() && numbers.front().last == 0 ? share - ResourceSet{Asn{0}} : share;
}

}  // namespace press
