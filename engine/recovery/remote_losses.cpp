#include "engine/recovery/remote_losses.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/product_planning.hpp"
#include "engine/delegation/messaging/messaging.hpp"
#include "engine/delegation/parent/parent_service.hpp"
#include "engine/state/key_records.hpp"
#include "protocol/publication.hpp"
#include "publisher/listed_files.hpp"
#include "publisher/remote_objects.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"
#include "validator/payloads.hpp"

namespace press {
namespace {

using FileHashes = RemoteLists::mapped_type;

void add_to_lists(RemoteLists& lists, const std::string& uri, const Sha256& hash) {
  const std::size_t name = uri.rfind('/') + 1;
  lists[uri.substr(0, name)].emplace(uri.substr(name), hash);
}

bool has_made_manifests(const RemoteObjects& objects, const std::string& directory, const FileHashes& files) {
  return std::ranges::all_of(files, [&](const auto& file) {
    return !file.first.ends_with(".mft") || objects.has_made(directory, file.second);
  });
}

std::optional<AnyObject> decode_stored(const RemoteObjects& objects, const std::string& directory,
                                       const std::string& name) {
  const auto content = objects.read(RsyncUri::parse(directory + name));
  const auto type = FileName::parse(name).type();
  Findings ignored;
  return content && type ? try_decode(*type, *content, ignored) : std::nullopt;
}

/// Returns whether the state has a manifest for the directory, and all that its manifests list.
bool is_stored_whole(const RemoteObjects& objects, const std::string& directory, const FileHashes& files) {
  bool has_manifest = false;
  for (const auto& [name, hash] : files) {
    const auto content = objects.read(RsyncUri::parse(directory + name));
    if (!content || sha256(*content) != hash) return false;
    if (!name.ends_with(".mft")) continue;
    has_manifest = true;
    const auto listed = listed_files(*content, "");
    if (!listed || !std::ranges::includes(files, *listed)) return false;
  }
  return has_manifest;
}

class RemoteLossSearch {
 public:
  RemoteLossSearch(Instance& restored, const RemoteLists& served, SinceBackup& since_backup)
      : restored_(restored), own_(restored.remote_objects()), served_(served), since_backup_(since_backup) {}

  void run(Database* displaced) {
    if (displaced != nullptr) read_displaced(*displaced);
    for (const auto& [directory, files] : served_) {
      if (explained_.contains(directory) || !own_.has_used(directory) || has_made_manifests(own_, directory, files))
        continue;
      later_[directory] = files;
      known_by_name_.insert(directory);
    }
    if (later_.empty()) return;
    for (const CaName& name : restored_.cas().names()) compare_ca(restored_.cas().get(name));
    for (const Intent& intent : published_) {
      if (backed_up_.contains(intent)) continue;
      lose("the backup would withdraw the " + describe(intent),
           "withdrawn, since the backup lacks it: " + describe(intent));
    }
    for (const std::string& directory : known_by_name_) compare_names(directory);
  }

 private:
  static std::string describe(const Intent& intent) { return fmt::format("{} {}", kind_of(intent), to_string(intent)); }

  void lose(std::string loss, std::string difference) {
    since_backup_.losses.push_back(std::move(loss));
    since_backup_.differences.push_back(std::move(difference));
  }

  void lose_certificate(const std::string& what) {
    lose("the backup would revoke " + what, "revoked until its holder asks again, since the backup lacks it: " + what);
  }

  /// The state may be damaged, or of a format without remote repositories. The lists then speak for the rest.
  void read_displaced(Database& displaced) {
    const RemoteObjects objects{displaced};
    RemoteLists stored;
    std::ignore = Problems{}.attempt({}, [&] {
      for (const RepositoryLink& link : LinkStore{displaced}.repositories()) {
        for (const auto& [uri, hash] : objects.all(link.place.base)) add_to_lists(stored, uri, hash);
      }
    });
    for (const auto& entry : stored)
      std::ignore = Problems{}.attempt({}, [&] { read_directory(objects, entry.first, entry.second); });
  }

  void read_directory(const RemoteObjects& objects, const std::string& directory, const FileHashes& files) {
    if (has_made_manifests(own_, directory, files) || !is_stored_whole(objects, directory, files)) return;
    // An old copy that was put back, and has signed since, tells nothing of what is served but its revocations.
    const auto served = served_.find(directory);
    const bool is_served = served == served_.end() || has_made_manifests(objects, directory, served->second);
    Payloads payloads;
    for (const auto& [name, hash] : files) {
      const auto object = decode_stored(objects, directory, name);
      if (!object) return;
      if (const auto* crl = std::get_if<Signed<Crl>>(&*object)) keep_revocations(crl->content);
      if (!is_served) continue;
      payloads.add(*object);
      if (const auto* certificate = certificate_of(*object)) read_certificate(directory, name, certificate->content);
    }
    if (!is_served) return;
    published_.insert(payloads.roas.begin(), payloads.roas.end());
    published_.insert(payloads.aspas.begin(), payloads.aspas.end());
    published_.insert(payloads.router_keys.begin(), payloads.router_keys.end());
    later_[directory] = files;
    explained_.insert(directory);
    if (served == served_.end() && !has_made_manifests(objects, directory, own_.list(RsyncUri::parse(directory))))
      perhaps_older_.insert(directory);
  }

  void keep_revocations(const Crl& crl) {
    // A CRL does not say when what it lists expires.
    const Time latest_expiry =
        now_ + std::max(restored_.settings().timing.certificate.length, Timing{}.certificate.length);
    for (const CrlEntry& entry : crl.entries)
      since_backup_.revoked[crl.authority_key].push_back({entry.serial, entry.revoked_at, latest_expiry});
  }

  void read_certificate(const std::string& directory, const std::string& name, const Certificate& certificate) {
    if (certificate.authority_key)
      since_backup_.issued[*certificate.authority_key].push_back({certificate.serial, now_, certificate.validity.end});
    if (!certificate.is_ca() || !certificate.publication_point) return;
    const std::string place = certificate.publication_point->directory.str();
    const KeyId key = certificate.key.id();
    // A hosted CA that has rolled its key since gets another.
    if (own_.has_used(place) || restored_.key_records().find(key)) return;
    const std::string what = "the certificate of the CA at " + printable(place);
    if (!restored_.cas().knows_key(key)) {
      lose_certificate(what);
      return;
    }
    const auto former = decode_stored(own_, directory, name);
    if (former && !certificate_of(*former)->content.resources.listed.contains(certificate.resources.listed))
      lose("the backup would take resources from " + what, "narrowed, as in the backup: " + what);
  }

  void compare_ca(const Ca& ca) {
    std::map<KeyId, std::string> directories;
    for (const CaKey* key : ca.keys()) {
      if (later_.contains(key->point.directory.str())) directories.emplace(key->id(), key->point.directory.str());
    }
    const bool has_contents = !directories.empty() && std::ranges::none_of(directories, [&](const auto& entry) {
      return known_by_name_.contains(entry.second);
    });
    const auto authorities = authorities_of(std::optional{ca});
    for (const auto& [intent, record] : restored_.cas().intents(ca.name)) {
      if (!is_covered(intent, authorities)) continue;
      backed_up_.insert(intent);
      if (has_contents && !published_.contains(intent))
        since_backup_.differences.push_back("published again, since the backup has it: " + describe(intent));
    }
    if (!directories.empty()) revoke_withdrawn(ca, directories);
  }

  /// What has left a directory was revoked, and its serial number must not come back.
  void revoke_withdrawn(const Ca& ca, const std::map<KeyId, std::string>& directories) {
    std::map<Slot, KeyId> delegated;
    for (const CaName& name : restored_.cas().delegated_children(ca.name)) {
      for (const auto& [id, key] : get_child(restored_, ca.name, name).keys)
        delegated.emplace(Slot::for_ca_certificate(key.class_name, id), id);
    }
    for (const auto& [slot, product] : restored_.cas().products(ca.name)) {
      const auto directory = directories.find(product.issuer);
      if (directory == directories.end()) continue;
      const auto child = delegated.find(slot);
      if (later_.at(directory->second).contains(product.name.str())) {
        if (child != delegated.end()) since_backup_.certified.insert(child->second);
        continue;
      }
      std::vector<Revocation>& revoked = since_backup_.revoked[product.issuer];
      if (perhaps_older_.contains(directory->second) &&
          std::ranges::find(revoked, product.serial, &Revocation::serial) == revoked.end())
        continue;
      revoked.push_back({product.serial, now_, product.term.validity.end});
      if (child != delegated.end()) {
        since_backup_.certified.erase(child->second);
        since_backup_.differences.push_back(fmt::format("the key {} of a child of {} was revoked since, and stays so",
                                                        child->second.hex(), ca.name.str()));
      } else if (!product.name.str().ends_with(".cer") && product.term.renew_at <= now_) {
        ++renewed_[directory->second];
      }
    }
  }

  [[nodiscard]] bool is_hosted_key(const std::string& certificate_name) const {
    const std::string manifest = certificate_name.substr(0, certificate_name.rfind('.')) + ".mft";
    return std::ranges::any_of(
        served_, [&](const auto& entry) { return entry.second.contains(manifest) && own_.has_used(entry.first); });
  }

  /// A renewal gives an object another name, so each that was due and is gone accounts for one unknown name.
  void compare_names(const std::string& directory) {
    const FileHashes own = own_.list(RsyncUri::parse(directory));
    std::size_t unknown = 0;
    for (const auto& [name, hash] : later_.at(directory)) {
      if (own.contains(name)) continue;
      if (name.ends_with(".roa") || name.ends_with(".asa")) ++unknown;
      if (name.ends_with(".cer") && !is_hosted_key(name))
        lose_certificate("the certificate " + printable(directory + name));
    }
    if (unknown <= renewed_[directory]) return;
    const std::string what =
        fmt::format("{} at {}", count_of(unknown - renewed_[directory], "signed object"), printable(directory));
    lose("the backup would withdraw " + what + ", whose content the server's list does not show",
         "withdrawn, since the backup has no such files: " + what);
  }

  Instance& restored_;
  const RemoteObjects& own_;
  const RemoteLists& served_;
  SinceBackup& since_backup_;
  Time now_ = restored_.now();
  /// These directories have changed since the backup.
  RemoteLists later_;
  /// The state that is replaced has all that is served in these.
  std::set<std::string> explained_;
  /// In these, that state is not known to continue the backup, so a file that it lacks need not have been withdrawn.
  std::set<std::string> perhaps_older_;
  /// Only the server's list tells of these.
  std::set<std::string> known_by_name_;
  std::set<Intent> published_;
  std::set<Intent> backed_up_;
  std::map<std::string, std::size_t> renewed_;
};

}  // namespace

RemoteLists read_remote_lists(Instance& restored, std::vector<Problem>& warnings) {
  RemoteLists lists;
  for (const RepositoryLink& link : restored.links().repositories()) {
    const PeerId peer = PeerId::repository(link.place.base);
    try {
      const publication::Reply reply = publication::parse_reply(
          ask_peer(restored, peer, link.service, link.owner, to_xml(publication::Query{publication::List{}})));
      const auto* list = std::get_if<publication::ListReply>(&reply);
      if (list == nullptr) fail("it gives no list");
      for (const auto& [uri, hash] : list->objects) add_to_lists(lists, uri, hash);
    } catch (const Error& error) {
      const Problem warning{ProblemCode{"peer_fails"},
                            fmt::format("{} cannot tell what has changed since the backup: {}", peer.to_string(),
                                        printable(error.problems().front().cause)),
                            "once it answers, it loses what the backup lacks; if a hosted CA's key was retired since "
                            "the backup, run " +
                                the_operation("rollover compromised", "CA")};
      warnings.push_back(warning.with_severity(Severity::warning));
    }
  }
  return lists;
}

void find_remote_losses(Instance& restored, Database* displaced, const RemoteLists& served, SinceBackup& since_backup) {
  RemoteLossSearch{restored, served, since_backup}.run(displaced);
}

}  // namespace press
