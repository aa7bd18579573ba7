#include "engine/delegation/publisher/interim_manifests.hpp"

#include <algorithm>

#include "ca/ca_store.hpp"
#include "ca/issuing_key.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "publisher/remote_objects.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

/// Describes the product that the server has in place of a deferred one.
struct ServedProduct {
  ManifestEntry entry;
  Serial serial;
};

/// Has what the server holds under the deferred names of one directory.
struct ServedProducts {
  std::set<FileName> names;
  std::map<KeyId, std::vector<ServedProduct>> by_issuer;
  /// No key of the CA is known to have signed these.
  std::set<FileName> unknown;
};

Ca owner_of_directory(Instance& instance, const PartialQuery& query) {
  const std::string directory = directory_part(query.deferred.front().uri);
  const std::string_view name = std::string_view{directory}.substr(0, directory.size() - 1);
  const auto owner = instance.cas().directory_owner(CaName::parse(name.substr(name.rfind('/') + 1)));
  if (!owner) fail("the CA of " + directory + " was removed meanwhile");
  return instance.cas().get(*owner);
}

ServedProducts read_served_products(Instance& instance, const Ca& ca, const PartialQuery& query) {
  const Snapshot snapshot{instance};
  const std::vector<const CaKey*> keys = ca.keys();
  ServedProducts products;
  for (const publication::Element& element : query.deferred) {
    const FileName name = FileName::parse(RsyncUri::parse(element.uri).file_name());
    const Sha256 hash = element.hash.value_or(publication::kImpossibleHash);
    const auto content = instance.remote_objects().served().replaced(element.uri, hash);
    const auto type = name.type();
    Findings ignored;
    const auto object = content && type ? try_decode(*type, *content, ignored) : std::nullopt;
    const Signed<Certificate>* certificate = object ? certificate_of(*object) : nullptr;
    const auto issuer = std::ranges::find_if(keys, [&](const CaKey* key) {
      return certificate != nullptr && key->certificate && certificate->content.authority_key == key->id();
    });
    products.names.insert(name);
    if (certificate == nullptr || issuer == keys.end()) {
      products.unknown.insert(name);
    } else {
      products.by_issuer[(*issuer)->id()].push_back({{name, hash}, certificate->content.serial});
    }
  }
  return products;
}

Bytes* content_for(publication::Update& update, const RsyncUri& uri) {
  for (publication::Element& element : update.elements) {
    if (element.uri == uri.str() && element.content) return &*element.content;
  }
  return nullptr;
}

/// Returns nothing if the committed manifest and CRL will do.
std::optional<SignedManifestAndCrl> sign_for_key(Instance& instance, const CaKey& key, ByteView committed_manifest,
                                                 ByteView committed_crl, const ServedProducts& served) {
  Findings ignored;
  auto manifest = std::get<Manifest>(
      std::get<SignedObject>(decode_object(ObjectType::manifest, committed_manifest, ignored)).content);
  const auto own = served.by_issuer.find(key.id());
  const auto is_deferred = [&](const ManifestEntry& entry) { return served.names.contains(entry.name); };
  if (std::erase_if(manifest.entries, is_deferred) == 0 && own == served.by_issuer.end()) return std::nullopt;
  const FileName crl_name{key.id(), ObjectType::crl};
  std::erase_if(manifest.entries, [&](const ManifestEntry& entry) { return entry.name == crl_name; });

  std::set<Serial> still_valid;
  if (own != served.by_issuer.end()) {
    for (const ServedProduct& product : own->second) {
      manifest.entries.push_back(product.entry);
      still_valid.insert(product.serial);
    }
  }
  ManifestUpdate revocations;
  const Crl crl = decode_crl(committed_crl, ignored).content;
  for (const CrlEntry& entry : crl.entries) {
    if (!still_valid.contains(entry.serial)) revocations.kept.push_back({entry.serial, entry.revoked_at, {}});
  }

  const Environment& environment = instance.environment();
  IssuingKey issuer{key, instance.unlocked_keys().open(key.id()), environment.key_source, environment.encoder,
                    std::max(instance.now(), manifest.validity.start)};
  issuer.trust();
  const ManifestState state{.number = static_cast<std::int64_t>(manifest.number.to_unsigned().value_or(0)),
                            .term = {manifest.validity, {}}};
  return issuer.sign_manifest_and_crl(state, std::move(manifest.entries), revocations);
}

/// The edit is carried out wholly, or this throws.
void commit_for_server(Instance& instance, const CaName& ca, const Edit& edit,
                       const std::function<void(StateWrite&)>& with_commit, ChangeReport& report) {
  const ChangeBuilder build = [&](Instance& /*instance*/, Time /*now*/) {
    ChangeRequest request{.is_involuntary = true, .with_commit = with_commit};
    request.edits.emplace(ca, edit);
    return request;
  };
  // What else was due for the CA has gone with it.
  if (commit_change(instance, build, {.actor = {"scheduler", "publish"}}).publication) write_out(instance, report);
}

}  // namespace

void sign_interim_manifests(Instance& instance, const RsyncUri& base, PartialQuery& query, ChangeReport& report) {
  const Ca ca = owner_of_directory(instance, query);
  const ServedProducts served = read_served_products(instance, ca, query);
  Edit edit;
  std::map<RsyncUri, Sha256> made;
  for (const CaKey* key : ca.keys()) {
    Bytes* manifest = content_for(query.update, key->point.manifest);
    Bytes* crl = content_for(query.update, key->crl_uri());
    if (manifest == nullptr || crl == nullptr || !key->certificate) continue;
    auto interim = sign_for_key(instance, *key, *manifest, *crl, served);
    if (!interim) continue;
    *manifest = std::move(interim->manifest_bytes);
    *crl = std::move(interim->crl_bytes);
    edit.interim_manifests.emplace(key->id(), interim->manifest_serial);
    made.emplace(key->point.manifest, sha256(*manifest));
  }
  const auto note_made = [&](StateWrite& write) {
    for (const auto& [uri, hash] : made) write.remote_objects().note_manifest(base, uri, hash, instance.now());
  };
  commit_for_server(instance, ca.name, edit, note_made, report);
}

bool rename_unknown_objects(Instance& instance, const PartialQuery& query, ChangeReport& report) {
  const Ca ca = owner_of_directory(instance, query);
  Edit edit;
  edit.to_rename = read_served_products(instance, ca, query).unknown;
  // A CA's objects point at its certificate by name.
  std::erase_if(edit.to_rename, [](const FileName& name) { return name.type() == ObjectType::certificate; });
  if (edit.to_rename.empty()) return false;
  commit_for_server(instance, ca.name, edit, [](StateWrite& /*write*/) {}, report);
  return true;
}

}  // namespace press
