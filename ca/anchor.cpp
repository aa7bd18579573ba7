#include "ca/anchor.hpp"

namespace press {

FileName AnchorNames::certificate(const std::optional<KeyId>& later_key) const {
  return FileName::parse(name.str() + (later_key ? "-" + later_key->name() : "") + ".cer");
}

std::string AnchorNames::point(const std::optional<KeyId>& later_key) const {
  return directory.str() + (later_key ? "." + later_key->hex().substr(0, 8) : "") + "/";
}

bool AnchorNames::owns(std::string_view path) const {
  if (path.find('/') != std::string_view::npos) return path.substr(0, path.find_first_of("./")) == directory.str();
  if (!path.starts_with(name.str()) || !path.ends_with(".cer")) return false;
  const std::string_view rest = path.substr(name.str().size(), path.size() - name.str().size() - 4);
  return rest.empty() || (rest.starts_with('-') && KeyId::from_name(rest.substr(1)));
}

Tal tal_of(const CaKey& key) {
  const RsyncUri& uri = key.certified().uri;
  Tal tal{.key = key.public_key};
  if (const auto& notification = key.point.notification)
    tal.uris.push_back((notification->directory() / uri.file_name()).str());
  tal.uris.push_back(uri.str());
  return tal;
}

std::map<std::string, Tal> tals_of(const KeyState& state) {
  std::map<std::string, Tal> tals{{"current", tal_of(current_key(state))}};
  if (const auto* staging = std::get_if<Staging>(&state)) tals.emplace("new", tal_of(staging->next));
  if (const auto* retiring = std::get_if<Retiring>(&state)) tals.emplace("old", tal_of(retiring->old));
  return tals;
}

Tak tak_of(const CaKey& key, const KeyState& state) {
  Tak tak{.current = tal_of(key)};
  const auto keys = keys_of(state);
  if (keys.size() == 1) return tak;
  const bool is_current = keys.front()->id() == key.id();
  const bool is_older = is_current == std::holds_alternative<Staging>(state);
  (is_older ? tak.successor : tak.predecessor) = tal_of(is_current ? *keys.back() : *keys.front());
  return tak;
}

}  // namespace press
