#include "ca/ca.hpp"

#include <algorithm>

namespace press {

void CaSettings::place_under(const CaName& name) {
  kind = name.str() == "remote" ? CaKind::remote : CaKind::hosted;
  parent = kind == CaKind::hosted ? std::optional{name} : std::nullopt;
}

RemoteClass RemoteClass::parse(std::string_view local_name) {
  const std::size_t colon = local_name.find(':');
  return {CaName::parse(local_name.substr(0, colon)), std::string{local_name.substr(colon + 1)}};
}

RepositoryPlace RepositoryPlace::of(const PublicationPoint& own_point) {
  const std::string& directory = own_point.directory.str();
  return {RsyncUri::parse(directory.substr(0, directory.rfind('/', directory.size() - 2) + 1)), own_point.notification};
}

Tally& Tally::operator+=(const Tally& other) {
  roas += other.roas;
  aspas += other.aspas;
  router_keys += other.router_keys;
  dormant += other.dormant;
  return *this;
}

ResourceSet Ca::held() const {
  ResourceSet result;
  for (const auto& [class_name, resource_class] : classes) {
    if (const auto& certificate = current_key(resource_class.keys).certificate)
      result = result | certificate->resources;
  }
  return result;
}

std::vector<const CaKey*> Ca::keys() const {
  std::vector<const CaKey*> result;
  for (const auto& [class_name, resource_class] : classes)
    std::ranges::copy(keys_of(resource_class.keys), std::back_inserter(result));
  return result;
}

std::vector<CaKey*> Ca::keys() {
  std::vector<CaKey*> result;
  for (auto& [class_name, resource_class] : classes)
    std::ranges::copy(keys_of(resource_class.keys), std::back_inserter(result));
  return result;
}

std::vector<const CaKey*> Ca::all_keys() const {
  std::vector<const CaKey*> result = keys();
  for (const auto& [class_name, kept] : suspended) std::ranges::copy(keys_of(kept.keys), std::back_inserter(result));
  return result;
}

std::map<std::string, const KeyState*> Ca::all_classes() const {
  std::map<std::string, const KeyState*> result;
  for (const auto& [class_name, resource_class] : classes) result.emplace(class_name, &resource_class.keys);
  for (const auto& [class_name, kept] : suspended) result.emplace(class_name, &kept.keys);
  return result;
}

std::optional<Time> Ca::renew_at() const {
  std::optional<Time> earliest = tally.renew_at;
  const auto consider = [&](Time time) { earliest = std::min(earliest.value_or(time), time); };
  for (const CaKey* key : keys()) {
    if (key->manifest) consider(key->manifest->term.renew_at);
    if (key->certificate && settings.kind != CaKind::remote) consider(key->certificate->term.renew_at);
  }
  for (const auto& [class_name, kept] : suspended) consider(kept.until);
  return earliest;
}

}  // namespace press
