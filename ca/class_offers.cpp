#include "ca/class_offers.hpp"

#include <algorithm>

#include "ca/authority.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns the staging key, if it publishes everything in another directory.
const CaKey* moving_key(const Ca& parent, const std::string& class_name) {
  const auto authority = authority_of(parent, class_name);
  if (!authority || !authority->twin) return nullptr;
  const auto* staging = std::get_if<Staging>(&parent.classes.at(class_name).keys);
  return staging != nullptr ? &staging->next : nullptr;
}

/// Returns the name under which the child has a key whose objects point into the issuer's directory, if there is one.
std::optional<std::string> name_pointing_at(const Child& child, const std::string& class_name, const CaKey& issuer,
                                            bool is_current) {
  for (const auto& [id, key] : child.keys) {
    const bool points_there = key.certified_in ? *key.certified_in == issuer.point.directory : is_current;
    if (key.class_name == class_name && points_there) return key.offered_name();
  }
  return std::nullopt;
}

/// The name must be the same in a list and in the request that follows it, so it is derived from the directory.
std::string unused_class_name(const std::string& class_name, const CaKey& issuer, const std::set<std::string>& used) {
  constexpr std::size_t kDigits = 8;
  for (std::string seed = issuer.point.directory.str();; seed += '+') {
    std::string name = class_name + '-' + to_hex(sha256(as_bytes(seed))).substr(0, kDigits);
    if (!used.contains(name)) return name;
  }
}

}  // namespace

bool is_krill(const Child& child) {
  // Krill names its identity after its key, and makes it for 15 years. We do the first too, but make ours for ten.
  const IdentityCertificate& identity = child.identity;
  return identity.validity.end - identity.validity.start > std::chrono::days{14 * 365} &&
         identity.subject.matches(Name::for_key(identity.key.id()));
}

std::vector<ClassOffer> offers_of_class(const Ca& parent, const std::string& class_name, const Child& child) {
  const CaKey& current = current_key(parent.classes.at(class_name).keys);
  std::set<std::string> names;
  for (const auto& [id, key] : child.keys) {
    if (key.class_name == class_name) names.insert(key.offered_name());
  }
  if (names.empty()) return {{class_name, &current}};

  const CaKey* next = is_krill(child) ? moving_key(parent, class_name) : nullptr;
  const auto present_name = name_pointing_at(child, class_name, current, true);
  if (is_krill(child) && next == nullptr && present_name) return {{*present_name, &current}};

  const auto next_name = next != nullptr ? name_pointing_at(child, class_name, *next, false) : std::nullopt;
  std::vector<ClassOffer> offers;
  offers.reserve(names.size() + 1);
  for (const std::string& name : names)
    offers.push_back(name == next_name ? ClassOffer{name, next, true} : ClassOffer{name, &current});
  if (is_krill(child) && !next_name) {
    const CaKey& issuer = next != nullptr ? *next : current;
    offers.push_back({unused_class_name(class_name, issuer, names), &issuer, next != nullptr});
  }
  return offers;
}

bool has_yet_to_follow_move(const Ca& parent, const Child& child) {
  return is_krill(child) && std::ranges::any_of(child.keys, [&](const auto& entry) {
           const ChildKey& key = entry.second;
           const CaKey* next = key.suspended ? nullptr : moving_key(parent, key.class_name);
           return next != nullptr && !name_pointing_at(child, key.class_name, *next, false);
         });
}

}  // namespace press
