#include "engine/state/uncopied_losses.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/authority.hpp"
#include "ca/ca_copies.hpp"
#include "ca/copied_tables.hpp"
#include "engine/state/key_records.hpp"
#include "engine/state/stored_files.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"
#include "validator/payloads.hpp"

namespace press {
namespace {

/// In a state with up to this many rows, every manifest is read.
constexpr std::int64_t kMostRowsToSearchFully = 1000;

std::optional<AnyObject> decode_stored(std::optional<ObjectType> type, const std::optional<Bytes>& content) {
  Findings ignored;
  return type && content ? try_decode(*type, *content, ignored) : std::nullopt;
}

/// Rows that have copies are put back from those, which are exact.
bool awaits_mending(Instance& instance, const CaName& ca) {
  std::vector<RowScope> scopes = instance.ca_copies().header_of(ca);
  for (const CopiedTable* table : {&kIntentRows, &kProductRows}) scopes.push_back({table, {ca.str()}});
  return !find_lost_rows(instance, scopes).empty();
}

/// Returns the files that the key's manifest lists, but that are not among the products.
std::vector<ManifestEntry> unrecorded_entries(StoredFiles& files, const CaKey& key, const Products& products) {
  if (!key.manifest || !files.is_ours(key.point.manifest)) return {};
  const auto object = decode_stored(ObjectType::manifest, files.read(key.point.manifest));
  const auto* wrapper = object ? std::get_if<SignedObject>(&*object) : nullptr;
  const auto* manifest = wrapper != nullptr ? std::get_if<Manifest>(&wrapper->content) : nullptr;
  // An earlier manifest may list what has been withdrawn since.
  if (manifest == nullptr || wrapper->certificate.content.serial != key.manifest->serial) return {};
  std::set<FileName> known{FileName{key.id(), ObjectType::crl}};
  for (const auto& [slot, product] : products) {
    if (product.issuer == key.id()) known.insert(product.name);
  }
  std::vector<ManifestEntry> entries = manifest->entries;
  std::erase_if(entries, [&](const ManifestEntry& entry) { return known.contains(entry.name); });
  return entries;
}

/// Works out the rows of the products that a CA's manifests list and its table lacks.
class ProductRebuilding {
 public:
  ProductRebuilding(Instance& instance, const Ca& ca)
      : instance_(instance), ca_(ca), files_(instance), stored_(instance.cas().products(ca.name)) {}

  Products run() && {
    for (const auto& [class_name, resource_class] : ca_.classes) {
      const auto authority = authority_of(ca_, class_name);
      for (const CaKey* key : keys_of(resource_class.keys)) {
        const bool is_twin = authority && authority->twin && authority->twin->key == key->id();
        for (const ManifestEntry& entry : unrecorded_entries(files_, *key, stored_))
          add(class_name, is_twin, *key, entry);
      }
    }
    return std::move(rebuilt_);
  }

 private:
  void add(const std::string& class_name, bool is_twin, const CaKey& key, const ManifestEntry& entry) {
    const auto content = files_.read(key.point.directory / entry.name.str());
    const auto object =
        content && sha256(*content) == entry.hash ? decode_stored(entry.name.type(), content) : std::nullopt;
    // No plan wants this slot, so the next one that reads the intents signs the product again, and revokes this one.
    const Slot unwanted{class_name, "lost " + key.id().hex() + " " + entry.name.str()};
    Slot slot = unwanted;
    // If the file is lost too, the row serves only to have it signed again.
    Product product{key.id(), {}, entry.name, random_serial(), key.certified().term, entry.hash};
    if (const auto* certificate = object ? certificate_of(*object) : nullptr; object && certificate != nullptr) {
      const Certificate& said = certificate->content;
      product.serial = said.serial;
      product.term = instance_.settings().timing.certificate.term(said.validity.start, said.validity.end, key.id());
      if (said.is_ca()) slot = Slot::for_ca_certificate(class_name, said.key.id());
      describe(*object, slot, product);
    } else if (const auto child = hosted_key_named(entry.name)) {
      slot = Slot::for_ca_certificate(class_name, *child);
    }
    if (entry.name.type() == ObjectType::trust_anchor_key) {
      slot.purpose = "tak " + key.id().hex();
    } else if (is_twin) {
      slot = slot.twin();
    }
    const bool is_taken = stored_.contains(slot) || rebuilt_.contains(slot);
    rebuilt_.emplace(is_taken ? unwanted : slot, std::move(product));
  }

  /// Gives the product the purpose and statement that the planner would, where the object alone decides them.
  void describe(const AnyObject& object, Slot& slot, Product& product) const {
    Payloads payloads;
    payloads.add(object);
    if (payloads.roas.size() == 1 && !ca_.settings.group_roas) {
      slot.purpose = "roa " + payloads.roas.begin()->to_string();
    } else if (payloads.aspas.size() == 1) {
      slot.purpose = "aspa " + payloads.aspas.begin()->customer.to_string();
      product.statement = payloads.aspas.begin()->to_string();
    } else if (payloads.router_keys.size() == 1) {
      slot.purpose = "router " + payloads.router_keys.begin()->to_string();
      product.statement = product.name.str();
    }
  }

  [[nodiscard]] std::optional<KeyId> hosted_key_named(const FileName& name) const {
    if (name.type() != ObjectType::certificate) return std::nullopt;
    for (const CaName& child_name : instance_.cas().children(ca_.name)) {
      const Ca child = instance_.cas().get(child_name);
      for (const CaKey* key : child.keys()) {
        if (FileName{key->id(), ObjectType::certificate} == name) return key->id();
      }
    }
    return std::nullopt;
  }

  Instance& instance_;
  const Ca& ca_;
  StoredFiles files_;
  Products stored_;
  Products rebuilt_;
};

struct RebuiltKey {
  std::string class_name;
  CaKey key;
  bool is_current;
};

/// Returns the CA's keys that have lost their rows, but not their certificates, and that were not given up.
std::vector<RebuiltKey> rebuilt_keys(Instance& instance, const Ca& ca) {
  std::vector<RebuiltKey> keys;
  for (const CaCopies::LostKey& lost : instance.ca_copies().lost_keys(ca.name)) {
    const auto object = decode_stored(ObjectType::certificate, lost.certificate);
    const auto* certificate = object ? certificate_of(*object) : nullptr;
    if (certificate == nullptr) continue;
    const Certificate& said = certificate->content;
    const auto record = instance.key_records().find(said.key.id());
    if (!said.publication_point || (record && (record->destroyed_at || record->revoked_at))) continue;
    const Time created_at = record ? record->created_at.value_or(said.validity.start) : said.validity.start;
    keys.push_back({lost.class_name,
                    {said.key, *said.publication_point, created_at},
                    lost.signs || (record && record->activated_at && !record->retired_at)});
  }
  std::ranges::stable_partition(keys, &RebuiltKey::is_current);
  return keys;
}

/// Gives each key its place in its class. Returns how many have one.
std::int64_t put_back_keys(Instance& instance, CaCopies& rows, const CaName& name) {
  std::int64_t count = 0;
  const std::vector<RebuiltKey> keys = rebuilt_keys(instance, instance.cas().get(name));
  for (const RebuiltKey& it : keys) {
    const auto record = instance.key_records().find(it.key.id());
    const auto retired_at = record ? record->retired_at : std::nullopt;
    if (it.is_current ? rows.put_back_current_key(name, it.class_name, it.key)
                      : rows.put_back_other_key(name, it.class_name, it.key, retired_at,
                                                instance.now() + instance.settings().timing.staging))
      ++count;
  }
  return count;
}

std::string cause_of_loss(Instance& instance, const Ca& ca) {
  const Products products = instance.cas().products(ca.name);
  if (has_unknown_issuer(ca, products) || !rebuilt_keys(instance, ca).empty())
    return "has lost the row of a key that it publishes with";
  StoredFiles files{instance};
  std::size_t unrecorded = 0;
  for (const CaKey* key : ca.keys()) unrecorded += unrecorded_entries(files, *key, products).size();
  if (unrecorded > 0) return fmt::format("has lost the rows of {}", count_of(unrecorded, "published object"));
  if (const auto strays = stray_files(instance, ca); !strays.empty()) {
    return fmt::format("has no record of {} in its directory, such as {}", count_of(strays.size(), "file"),
                       strays.front().str());
  }
  if (const std::int64_t lost = count_lost_intents(instance, ca); lost > 0) {
    return fmt::format("has lost {}, so its objects stay as they are, and it cannot be changed",
                       count_of(static_cast<std::size_t>(lost), "intent"));
  }
  return {};
}

bool can_rebuild(Instance& instance, const CaName& name) {
  const Snapshot snapshot{instance};
  try {
    const Ca ca = instance.cas().get(name);
    return (!rebuilt_keys(instance, ca).empty() || !ProductRebuilding{instance, ca}.run().empty()) &&
           !awaits_mending(instance, name);
  } catch (const Error&) {
    return false;  // Rows that cannot be read are reported when their CA is planned.
  }
}

}  // namespace

std::vector<CaName> cas_to_search(Instance& instance) {
  return instance.copies().exceed(kMostRowsToSearchFully) ? instance.ca_copies().with_rows_unaccounted_for()
                                                          : instance.cas().names();
}

std::vector<Damage> find_uncopied_losses(Instance& instance, const std::vector<CaName>& names) {
  std::vector<Damage> damage;
  for (const CaName& name : names) {
    // Rows that cannot be read are reported when their CA is planned.
    Problems{}.attempt({}, [&] {
      const std::string cause = cause_of_loss(instance, instance.cas().get(name));
      if (cause.empty() || awaits_mending(instance, name)) return;
      damage.push_back({std::string{kCaRows.name}, name.str(), instance.now(), 1,
                        fmt::format("the stored state of {} {}", name.str(), cause)});
    });
  }
  return damage;
}

std::vector<Damage> rebuild_rows(Instance& instance, const std::vector<CaName>& names) {
  std::vector<Damage> damage;
  for (const CaName& name : names) {
    if (!can_rebuild(instance, name)) continue;
    StateWrite write{instance, OldState::accept};
    CaCopies rows{write.database()};
    const auto note = [&](const CopiedTable& table, std::int64_t count) {
      if (count == 0) return;
      damage.push_back({std::string{table.name}, name.str(), instance.now(), count, {}});
      write.damage().note(damage.back());
      rows.renew_version(name);
    };
    note(kKeyRows, put_back_keys(instance, rows, name));
    const Ca ca = instance.cas().get(name);
    const Products products = ProductRebuilding{instance, ca}.run();
    for (const auto& [slot, product] : products) rows.put_back_product(name, slot, product);
    note(kProductRows, std::ssize(products));
    write.commit();
  }
  return damage;
}

std::int64_t count_lost_intents(Instance& instance, const Ca& ca) {
  const Tally& tally = ca.tally;
  return std::max<std::int64_t>(
      0, tally.roas + tally.aspas + tally.router_keys + tally.dormant - instance.ca_copies().count_intents(ca.name));
}

bool has_unknown_issuer(const Ca& ca, const Products& products) {
  const std::vector<const CaKey*> keys = ca.keys();
  return std::ranges::any_of(products, [&](const auto& entry) {
    return std::ranges::find(keys, entry.second.issuer, &CaKey::id) == keys.end();
  });
}

std::vector<RsyncUri> stray_files(Instance& instance, const Ca& ca) {
  const Products products = instance.cas().products(ca.name);
  std::set<RsyncUri> directories;
  std::set<RsyncUri> known;
  for (const CaKey* key : ca.keys()) {
    directories.insert(key->point.directory);
    known.insert({key->point.manifest, key->crl_uri()});
    for (const auto& [slot, product] : products) {
      if (product.issuer == key->id()) known.insert(key->point.directory / product.name.str());
    }
  }
  if (const auto place = ca.repository ? ca.repository : instance.local_place();
      place && has_unknown_issuer(ca, products))
    directories.insert(RsyncUri::parse(place->base.str() + ca.settings.directory.str() + '/'));
  StoredFiles files{instance};
  std::vector<RsyncUri> strays;
  for (const RsyncUri& directory : directories) {
    if (!files.is_ours(directory)) continue;
    for (const auto& [name, hash] : files.list(directory)) {
      if (RsyncUri uri = directory / name; !known.contains(uri)) strays.push_back(std::move(uri));
    }
  }
  return strays;
}

}  // namespace press
