#include "engine/recovery/recovery.hpp"

#include <fmt/core.h>

#include "ca/product_planning.hpp"
#include "engine/ceremony/anchor_files.hpp"
#include "engine/change/clock_recovery.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/health/served_tree.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_write.hpp"
#include "keys/key_store.hpp"
#include "objects/object_time.hpp"
#include "publisher/publisher_space.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

class SinceBackupReader {
 public:
  explicit SinceBackupReader(Instance& restored)
      : restored_(restored), files_(restored.environment().files), tree_(restored), now_(restored.now()) {}

  SinceBackup read() && {
    if (!tree_.sequence()) {
      const bool has_traces = restored_.repository().marked_sequence() > 0 || restored_.repository().notification();
      if (has_traces) cannot_read("the rsync tree");
      return std::move(since_backup_);
    }
    since_backup_.is_whole = true;
    // Anchors that the backup has never heard of are walked too.
    std::set<std::string> anchors;
    for (const Ca& top : topmost_cas(restored_)) {
      for (const CaKey* key : top.settings.kind == CaKind::trust_anchor ? top.keys() : std::vector<const CaKey*>{}) {
        if (files_.status(tree_.root() / tree_.path_of(key->point.directory).value_or("")))
          anchors.emplace(key->certified().uri.file_name());
      }
    }
    for (const DirectoryEntry& entry : files_.list(tree_.root())) {
      if (FileName::is_valid(entry.name) && entry.name.ends_with(".cer")) anchors.insert(entry.name);
    }
    for (const std::string& name : anchors) walk_anchor(name);
    for (const Ca& top : topmost_cas(restored_)) {
      if (top.settings.kind == CaKind::remote) {
        walk_below_parents(top);
      } else if (top.classes.contains(kAnchorClass)) {
        find_departed_anchor_key(top.name, top.classes.at(kAnchorClass).keys);
      }
    }
    compare_directories();
    compare_payloads();
    read_publishers();
    read_offline_anchors();
    return std::move(since_backup_);
  }

 private:
  void cannot_read(const std::string& what) {
    since_backup_.is_whole = false;
    since_backup_.losses.push_back(
        fmt::format("{} cannot be read, so what the backup would withdraw from it is unknown", what));
  }

  void walk_anchor(const std::string& name) {
    const auto bytes = tree_.read(restored_.settings().repository.rsync / name);
    Findings findings;
    const auto object = bytes ? try_decode(ObjectType::certificate, *bytes, findings) : std::nullopt;
    if (!object || findings.has_errors() || !certificate_of(*object)->content.is_ca()) {
      cannot_read(name);
      return;
    }
    WalkResult result =
        walk(Issuer{certificate_of(*object)->content}, [this](const Issuer& issuer) { return read_point(issuer); });
    published_.merge(result.payloads);
  }

  /// Returns whether an anchor's key has neither certificate nor directory, while its other key is served.
  bool has_given_way(const CaKey& key, const CaKey& other) {
    return since_backup_.readable.contains(other.id()) && !tree_.read(key.certified().uri) &&
           !files_.status(tree_.root() / tree_.path_of(key.point.directory).value_or(""));
  }

  void find_departed_anchor_key(const CaName& anchor, const KeyState& state) {
    const auto keys = keys_of(state);
    if (keys.size() < 2) return;
    const bool is_staging = std::holds_alternative<Staging>(state);
    const CaKey& older = *keys[is_staging ? 0 : 1];
    const CaKey& newer = *keys[is_staging ? 1 : 0];
    if (has_given_way(older, newer)) {
      since_backup_.departed.insert(older.id());
      since_backup_.differences.push_back(
          fmt::format("the rollover of {} was finished after the backup, and stays so", anchor.str()));
    } else if (is_staging && has_given_way(newer, older)) {
      // The directory may instead be older than the backup, which only the operator can know.
      since_backup_.departed.insert(newer.id());
      since_backup_.losses.push_back(
          fmt::format("the new key of {} is not served, so the restore would destroy it", anchor.str()));
      since_backup_.differences.push_back(
          fmt::format("the rollover of {} was aborted after the backup, and stays so", anchor.str()));
    }
  }

  [[nodiscard]] bool has_read_offline_anchor_of(const Ca& top) const {
    const auto link = restored_.links().parent(top.name, offline_parent());
    const auto anchor = link ? restored_.ceremonies().anchor(CaName::parse(link->parent.str())) : std::nullopt;
    return anchor && std::ranges::any_of(directories_, [&](const auto& entry) {
             return anchor->names.owns(tree_.path_of(entry.first).value_or(""));
           });
  }

  /// The walk from the anchor has met every key that it certifies.
  void find_revoked_keys(const CaName& ca, const KeyState& state) {
    bool has_any = false;
    for (const CaKey* key : keys_of(state)) {
      const bool is_certified = since_backup_.certified.contains(key->id());
      if (key->certificate && !is_certified) since_backup_.departed.insert(key->id());
      has_any = has_any || is_certified;
    }
    if (has_any || !current_key(state).certificate) return;
    const std::string outlook = fmt::format(
        "the offline anchor has revoked the key that the backup has for {0}, so all below {0} is withdrawn until a "
        "ceremony, with --resources, certifies a new one",
        ca.str());
    since_backup_.losses.push_back(outlook);
    since_backup_.differences.push_back(outlook);
  }

  void walk_below_parents(const Ca& top) {
    for (const auto& [name, resource_class] : top.classes) {
      if (RemoteClass::parse(name).parent == offline_parent() && has_read_offline_anchor_of(top)) {
        find_revoked_keys(top.name, resource_class.keys);
        continue;
      }
      for (const CaKey* key : keys_of(resource_class.keys)) {
        if (!key->certificate) continue;
        Findings ignored;
        const Issuer issuer{decode_certificate(key->certificate->encoded, ignored).content,
                            key->certificate->resources};
        WalkResult result = walk(issuer, [this](const Issuer& below) { return read_point(below); });
        published_.merge(result.payloads);
      }
    }
  }

  void read_offline_anchors() {
    for (const OfflineAnchor& anchor : offline_) {
      auto& files = since_backup_.anchors[anchor.names.name];
      walk_tree(files_, tree_.root(), [&](const std::string& path, FileType type) {
        if (type != FileType::regular || !anchor.names.owns(path)) return;
        if (auto content = tree_.read(restored_.settings().repository.rsync / path))
          files.emplace(path, std::move(*content));
      });
      if (files != read_anchor_files(restored_.objects(), anchor.names))
        since_backup_.differences.push_back(
            "the offline anchor " + anchor.names.name.str() +
            " stays as it is served, which is later than the backup; hold a ceremony now");
    }
  }

  [[nodiscard]] bool is_offline_anchors(const std::string& path) const {
    return std::ranges::any_of(offline_, [&](const OfflineAnchor& anchor) { return anchor.names.owns(path); });
  }

  void read_publishers() {
    const PublisherStore& known = restored_.publishers();
    for (const CaName& name : known.names()) since_backup_.publishers[name];
    for (const DirectoryEntry& entry : files_.list(tree_.root() / kPublishersDirectory)) {
      const auto publisher = known.find(CaName::parse(entry.name));
      if (!publisher) {
        since_backup_.losses.push_back("the backup would remove the publisher " + entry.name);
        since_backup_.differences.push_back("removed, since the backup lacks it: the publisher " + entry.name);
        continue;
      }
      const std::string space = publisher->space();
      walk_tree(files_, tree_.root() / space, [&](const std::string& path, FileType type) {
        auto content = type == FileType::regular ? tree_.read(restored_.settings().repository.rsync / (space + path))
                                                 : std::nullopt;
        if (content) since_backup_.publishers[publisher->name].emplace(space + path, std::move(*content));
      });
    }
  }

  /// Passes over a point that is published elsewhere, or by a publisher.
  PointResult pass_over(const Issuer& issuer) {
    if (!restored_.cas().knows_key(issuer.certificate().key.id())) {
      const std::string what = "the certificate of the CA at " + issuer.point().directory.str();
      since_backup_.losses.push_back("the backup would revoke " + what);
      since_backup_.differences.push_back("revoked until its holder asks again, since the backup lacks it: " + what);
    }
    return {.usable = true};
  }

  /// The repository may have gone stale while the state was lost, so each point is judged as of its own manifest.
  PointResult read_point(const Issuer& issuer) {
    const KeyId& key = issuer.certificate().key.id();
    since_backup_.certified.insert(key);
    // An offline anchor shares its base with the online side, whose files it never has.
    const bool is_online = restored_.settings().offline && issuer.certificate().role != CertificateRole::trust_anchor &&
                           !tree_.read(issuer.point().manifest);
    if (is_online || !tree_.is_own(issuer.point().directory)) return pass_over(issuer);
    PointResult result = tree_.validate(issuer, now_);
    if (!result.faults.empty() && result.manifest) result = tree_.validate(issuer, result.manifest->validity.start);
    if (result.usable && result.manifest) {
      since_backup_.readable.insert(key);
      directories_[issuer.point().directory].emplace(key, result.manifest->entries.size() > 1);
    } else {
      cannot_read(issuer.point().directory.str());
    }
    if (!result.crl || result.crl->authority_key != key) return result;
    since_backup_.latest_manifest = std::max(since_backup_.latest_manifest, result.crl->validity.start);
    // A CRL does not say when what it lists expires.
    const Time latest_expiry =
        now_ + std::max(restored_.settings().timing.certificate.length, Timing{}.certificate.length);
    for (const CrlEntry& entry : result.crl->entries)
      since_backup_.revoked[key].push_back({entry.serial, entry.revoked_at, latest_expiry});
    for (const auto& [serial, expiry] : result.serials) since_backup_.issued[key].push_back({serial, now_, expiry});
    return result;
  }

  void compare_directories() {
    for (const auto& [directory, keys] : directories_) {
      const bool is_in_use = std::ranges::any_of(keys, [](const auto& key) { return key.second; });
      for (const auto& [key, has_products] : keys) {
        if (is_in_use && !has_products) since_backup_.superseded.insert(key);
      }
      const std::string path = tree_.path_of(directory).value_or("");
      if (path.empty() || is_publishers_path(path) || is_offline_anchors(path)) continue;
      // A dot marks the directory of a trust anchor's later key.
      const bool is_known = path.find('.') != std::string::npos
                                ? restored_.cas().knows_key(keys.begin()->first)
                                : restored_.cas().directory_owner(CaName::parse(split(path, '/').front())).has_value();
      if (is_known) continue;
      since_backup_.losses.push_back("the backup would remove the CA at " + directory.str());
      since_backup_.differences.push_back("removed, since the backup lacks it: the CA at " + directory.str());
    }
  }

  void compare_payloads() {
    std::set<Intent> served{published_.roas.begin(), published_.roas.end()};
    served.insert(published_.aspas.begin(), published_.aspas.end());
    served.insert(published_.router_keys.begin(), published_.router_keys.end());
    std::set<Intent> backed_up;
    for (const CaName& name : restored_.cas().names()) {
      const auto authorities = authorities_of(restored_.cas().find(name));
      for (const auto& [intent, record] : restored_.cas().intents(name)) {
        if (is_covered(intent, authorities)) backed_up.insert(intent);
      }
    }
    const auto describe = [](const Intent& intent) { return fmt::format("{} {}", kind_of(intent), to_string(intent)); };
    for (const Intent& intent : served) {
      if (backed_up.contains(intent)) continue;
      since_backup_.losses.push_back("the backup would withdraw the " + describe(intent));
      since_backup_.differences.push_back("withdrawn, since the backup lacks it: " + describe(intent));
    }
    for (const Intent& intent : backed_up) {
      if (since_backup_.is_whole && !served.contains(intent))
        since_backup_.differences.push_back("published again, since the backup has it: " + describe(intent));
    }
  }

  Instance& restored_;
  FileSystem& files_;
  ServedTree tree_;
  Time now_;
  std::vector<OfflineAnchor> offline_ = restored_.ceremonies().anchors();
  Payloads published_;
  /// Maps each directory to its keys, and to whether each lists anything but its CRL.
  std::map<RsyncUri, std::map<KeyId, bool>> directories_;
  SinceBackup since_backup_;
};

/// A suspended key may have returned since, and signed manifests or been retired. A new key costs no payload.
void add_suspended_keys(const Ca& ca, Recovery& recovery) {
  for (const auto& [name, kept] : ca.suspended) {
    for (const CaKey* key : keys_of(kept.keys)) recovery.lost_keys.insert(key->id());
  }
}

Recovery recovery_of(Instance& instance, const Ca& ca, const SinceBackup& since_backup) {
  std::set<Serial> own;
  for (const auto& [slot, product] : instance.cas().products(ca.name)) own.insert(product.serial);

  Recovery recovery;
  for (const auto& [name, resource_class] : ca.classes) {
    const KeyId& current = current_key(resource_class.keys).id();
    if (ca.settings.parent && since_backup.superseded.contains(current)) recovery.lost_keys.insert(current);
  }
  add_suspended_keys(ca, recovery);
  for (const CaName& name : instance.cas().delegated_children(ca.name)) {
    for (const auto& [id, key] : get_child(instance, ca.name, name).keys) {
      if (since_backup.certified.contains(id)) recovery.certified.insert(id);
    }
  }
  for (const CaKey* key : ca.keys()) {
    const KeyId& id = key->id();
    const bool would_be_seen =
        since_backup.is_whole || (key->certificate && since_backup.readable.contains(key->certificate->issuer));
    if (since_backup.departed.contains(id)) recovery.lost_keys.insert(id);
    if (ca.settings.parent && would_be_seen && !since_backup.certified.contains(id)) recovery.lost_keys.insert(id);
    std::vector<Revocation>& revocations = recovery.revocations[id];
    if (since_backup.revoked.contains(id)) revocations = since_backup.revoked.at(id);
    if (!since_backup.issued.contains(id)) continue;
    for (const Revocation& later : since_backup.issued.at(id)) {
      if (!own.contains(later.serial)) revocations.push_back(later);
    }
  }
  return recovery;
}

/// A backup has only the names of keys in an HSM, and a rollover since may have destroyed them.
void add_destroyed_keys(Instance& instance, const Ca& ca, Recovery& recovery, ChangeRequest& request) {
  for (const CaKey* key : ca.keys()) {
    const auto held = instance.hsm_keys().ledger().find(key->id());
    if (!held || recovery.lost_keys.contains(key->id()) || !instance.hsm_keys().is_gone(*held)) continue;
    Problem loss = loss_of(*held);

    // The HSM may just have the wrong token, so the operator has to agree.
    request.objections.push_back({loss.code, loss.cause + ", so the restore would give it up", {}, loss.about});
    recovery.lost_keys.insert(key->id());
    // Nothing but its announced successor can stand in for an anchor's key.
    const auto keys = ca.keys();
    const bool has_successor = phase_of(ca) == "staging" && !recovery.lost_keys.contains(keys.back()->id());
    if (ca.settings.kind == CaKind::trust_anchor && recovery.lost_keys.contains(keys.front()->id()) && !has_successor)
      throw Error{ErrorKind::failed, std::move(loss)};
  }
}

}  // namespace

SinceBackup read_since_backup(Instance& restored) { return SinceBackupReader{restored}.read(); }

void recover_peers(StateWrite& write, const SinceBackup& since_backup) {
  Instance& restored = write.instance();
  ObjectStore& objects = write.objects();
  for (const auto& [name, files] : since_backup.publishers) {
    PublisherSpace space{restored.objects(), restored.publishers().get(name), restored.settings().repository.rsync};
    space.apply(space.change_to(files), objects, write.publishers(), objects.head(), restored.now());
  }

  for (const OfflineAnchor& anchor : restored.ceremonies().anchors()) {
    const auto served = since_backup.anchors.find(anchor.names.name);
    if (served == since_backup.anchors.end() || served->second.empty()) continue;
    for (const auto& [path, content] : read_anchor_files(objects, anchor.names)) {
      if (!served->second.contains(path)) objects.remove(objects.head(), path);
    }
    for (const auto& [path, content] : served->second)
      objects.put(objects.head(), path, content, object_time(path, content).value_or(restored.now()));
    write.ceremonies().save(anchor_as_served(anchor, served->second));
  }
  for (RepositoryLink& link : restored.links().repositories()) {
    link.claim = std::max(link.claim, Claim::own_directories);
    write.links().save(link);
  }
  for (const PeerId& peer : all_peers(restored)) {
    write.contacts().expect(peer, restored.now());
    if (peer.kind == PeerKind::parent) write.contacts().mark_restored(peer, true);
  }
}

ChangeBuilder recover(const SinceBackup& since_backup, bool clock_is_right) {
  return [&since_backup, clock_is_right](Instance& instance, Time now) {
    const Time latest = std::max(since_backup.latest_manifest, future_manifest_time(instance, now).value_or(Time{}));
    if (latest > now && !clock_is_right && !is_clock_known_right(instance, now)) {
      refuse(ProblemCode{"clock_wrong"},
             fmt::format("the clock says {}, but the {} has a manifest of {}", format_time(now),
                         latest == since_backup.latest_manifest ? "repository" : "backup", format_time(latest)),
             "correct the clock; if it is right, repeat this with " + the_option("clock_is_right"));
    }
    ChangeRequest request;
    for (const std::string& loss : since_backup.losses)
      request.objections.push_back({ProblemCode{"restore_withdraws"}, loss});
    for (const CaName& name : instance.cas().names()) {
      const Ca ca = instance.cas().get(name);
      Recovery recovery = recovery_of(instance, ca, since_backup);
      add_destroyed_keys(instance, ca, recovery, request);
      if (ca.settings.kind == CaKind::trust_anchor && phase_of(ca) == "staging" && recovery.lost_keys.empty()) {
        request.notes.push_back(
            fmt::format("the new key of {} is staging, as in the backup; take again any step that followed, and do not "
                        "abort after an activation",
                        name.str()));
      }
      request.edits[name].recovery = std::move(recovery);
      request.edits[name].clock_is_right = latest > now;
    }
    return request;
  };
}

}  // namespace press
