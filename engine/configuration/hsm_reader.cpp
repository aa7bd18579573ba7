#include "engine/configuration/hsm_reader.hpp"

#include <fmt/core.h>

#include "engine/configuration/values.hpp"
#include "keys/key_attributes.hpp"
#include "naming/ca_name.hpp"
#include "support/text.hpp"

namespace press {
namespace {

KeyAttributes read_key_attributes(const YamlSection& section, std::string_view key, KeyHalf half, Problems& problems) {
  KeyAttributes attributes;
  const YamlNode* map = section.find(key);
  if (map == nullptr) return attributes;
  if (map->kind != YamlNode::Kind::map) {
    problems.add(section.where(*map), fmt::format("{} must map attributes to values", key),
                 "write it like {CKA_DERIVE: false}");
    return attributes;
  }
  for (const YamlNode::Entry& entry : map->entries) {
    problems.attempt({section.where().file, entry.line}, [&] {
      attributes.insert(parse_key_attribute(half, entry.key, YamlSection::text_of(*entry.value, printable(entry.key))));
    });
  }
  return attributes;
}

HsmTimeouts read_hsm_timeouts(const YamlSection& section) {
  const auto parse = [](std::string_view text) { return duration_from(text, Seconds{1}, "no token is so quick"); };
  HsmTimeouts timeouts;
  timeouts.call = section.value("timeout", parse).value_or(timeouts.call);
  timeouts.generation = section.value("generation_timeout", parse).value_or(4 * timeouts.call);
  return timeouts;
}

std::optional<HsmSettings> read_hsm(const YamlSection& section, const Path& directory, Problems& problems) {
  if (section.find("uri") == nullptr) reject_input("this HSM has no uri", "give the PKCS#11 URI of its token");
  const auto uri = section.value("uri", Pkcs11Uri::parse);
  auto pin_file = section.value("pin_file", [&](std::string_view text) { return resolve_path(directory, text); });
  if (!uri) return std::nullopt;
  if (const auto source = uri->pin_file()) {
    if (pin_file) reject_input("this HSM has both a pin_file and a pin-source", "keep one");
    pin_file = resolve_path(directory, *source);
  }
  return HsmSettings{*uri, pin_file, read_hsm_timeouts(section),
                     read_key_attributes(section, "public_key_attributes", KeyHalf::public_key, problems),
                     read_key_attributes(section, "private_key_attributes", KeyHalf::private_key, problems)};
}

}  // namespace

std::string parse_key_store(std::string_view text, const KeyStoreSettings& stores) {
  std::string name{text};
  if (name == kSoftwareStore || stores.hsms.contains(name)) return name;
  std::vector<std::string> known{std::string{kSoftwareStore}};
  for (const auto& hsm : stores.hsms) known.push_back(hsm.first);
  reject_input(fmt::format("{} is no key store", in_quotes(text)),
               fmt::format("write {}, or declare it under keys.hsms", join(known, " or ")));
}

KeyStoreSettings read_key_stores(const YamlSection& keys, const Path& directory, Problems& problems) {
  constexpr std::array<std::string_view, 6> kKeys{
      "uri", "pin_file", "timeout", "generation_timeout", "public_key_attributes", "private_key_attributes"};
  KeyStoreSettings stores;
  const YamlNode* map = keys.find("hsms");
  bool is_whole = map == nullptr || map->kind == YamlNode::Kind::map;
  if (!is_whole) {
    problems.add(keys.where(*map), "hsms must map names to HSMs", "write each name as a key, without a dash before it");
  } else if (map != nullptr) {
    for (const YamlNode::Entry& entry : map->entries) {
      const Location where{keys.where().file, entry.line};
      problems.attempt(where, [&] {
        // An HSM's name becomes part of a credential's file name.
        if (CaName::parse(entry.key).str() == kSoftwareStore)
          reject_input("the name software is reserved for keys in the database", "choose another");
        const YamlSection section{entry.value.get(), "the HSM " + entry.key, kKeys, where.file, problems};
        if (auto hsm = read_hsm(section, directory, problems)) stores.hsms.emplace(entry.key, std::move(*hsm));
      });
    }
    is_whole = stores.hsms.size() == map->entries.size();
  }
  if (!is_whole) return stores;
  const auto store = [&](std::string_view text) { return parse_key_store(text, stores); };
  stores.default_store = keys.value("store", store).value_or(stores.default_store);
  stores.publication_store = keys.value("publication_store", store).value_or(stores.default_store);
  return stores;
}

}  // namespace press
