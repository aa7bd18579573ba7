#include "engine/change/peer_losses.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/stored_files.hpp"
#include "objects/limits.hpp"
#include "publisher/repository_settings.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

constexpr std::size_t kMostLossNotes = 20;

std::vector<Intent> payloads_in(const AnyObject& object, const Certificate& certificate) {
  std::vector<Intent> payloads;
  if (const auto* signed_object = std::get_if<SignedObject>(&object)) {
    if (const auto* aspa = std::get_if<Aspa>(&signed_object->content)) payloads.emplace_back(*aspa);
    if (const auto* roa = std::get_if<Roa>(&signed_object->content)) {
      for (const RoaPrefix& block : roa->prefixes) payloads.emplace_back(RoaPayload{block, roa->asn});
    }
  } else if (certificate.role == CertificateRole::router) {
    // We put one AS number into a router certificate, but others may list several (RFC 8209 section 3.1.3.5).
    for (const auto& range : certificate.resources.listed.of(ResourceKind::as).ranges())
      payloads.emplace_back(RouterKey{Asn{static_cast<std::uint32_t>(range.first)}, certificate.key});
  }
  return payloads;
}

class PeerLossFinder {
 public:
  PeerLossFinder(Instance& instance, Time now)
      : base_(instance.settings().repository.rsync), files_(instance), now_(now) {}

  void add_child(const CaName& parent, const ChildLoss& loss) {
    PeerPayloads& peer = entry_for(loss.child, parent);
    visit_ca(loss.key.key.id(), loss.key.point.directory, {loss.before, loss.after}, 0, peer);
  }

  void add_withdrawn_file(const RsyncUri& uri) {
    if (!is_publishers(uri)) return;
    const std::string path = uri.str().substr(base_.str().size());
    PeerPayloads& peer = entry_for(CaName::parse(split(path, '/').at(1)), std::nullopt);
    const auto object = read(uri);
    const Signed<Certificate>* certificate = object ? certificate_of(*object) : nullptr;
    if (!object || certificate == nullptr || !has_issuer(certificate->content)) return;
    // The issuer's resources are not known here, so the object's own claim stands in for them.
    visit(*object, certificate->content, {certificate->content.resources.listed, {}}, 0, peer);
  }

  PeerLosses finish() && {
    for (PeerPayloads& peer : losses_.peers)
      std::erase_if(peer.lost, [&](const Intent& intent) { return peer.kept.contains(intent); });
    if (unknown_ > kMostLossNotes)
      losses_.notes.push_back(fmt::format("the same holds for {}", count_of(unknown_ - kMostLossNotes, "more CA")));
    return std::move(losses_);
  }

 private:
  /// A CA holds these resources before the change, and after it.
  struct Holding {
    ResourceSet before;
    ResourceSet after;
  };

  /// The losses of one peer come one after another.
  PeerPayloads& entry_for(const CaName& name, const std::optional<CaName>& parent) {
    std::vector<PeerPayloads>& peers = losses_.peers;
    if (peers.empty() || peers.back().name != name || peers.back().parent != parent) peers.push_back({name, parent});
    return peers.back();
  }

  [[nodiscard]] bool is_publishers(const RsyncUri& uri) const {
    return uri.str().starts_with(base_.str()) && is_publishers_path(uri.str().substr(base_.str().size()));
  }

  /// An issuer's certificate that lies elsewhere is taken to be there.
  bool has_issuer(const Certificate& certificate) {
    const auto& uri = certificate.issuer_certificate;
    return !uri || !uri->str().starts_with(base_.str()) || files_.hash_of(*uri).has_value();
  }

  std::optional<AnyObject> read(const RsyncUri& uri) {
    if (!FileName::is_valid(uri.file_name())) return std::nullopt;
    const auto type = FileName::parse(uri.file_name()).type();
    if (!type || (type != ObjectType::roa && type != ObjectType::aspa && type != ObjectType::certificate))
      return std::nullopt;
    const auto bytes = files_.read(uri);
    Findings ignored;
    return bytes ? try_decode(*type, *bytes, ignored) : std::nullopt;
  }

  void visit_ca(const KeyId& key, const RsyncUri& directory, const Holding& holding, int depth, PeerPayloads& peer) {
    if (depth > limits::kLevelsBelowAnchor || !visited_.insert(key).second) return;
    if (!is_publishers(directory)) {
      note_unknown(directory, holding, depth == 0 && peer.parent, peer);
      return;
    }
    for (const auto& [name, hash] : files_.list(directory)) {
      const auto object = read(directory / name);
      const Signed<Certificate>* certificate = object ? certificate_of(*object) : nullptr;
      if (object && certificate != nullptr && certificate->content.authority_key == key)
        visit(*object, certificate->content, holding, depth, peer);
    }
  }

  /// A certificate that claims anything which its issuer lacks is invalid as a whole (RFC 6487 section 7.1).
  void visit(const AnyObject& object, const Certificate& certificate, const Holding& issuer, int depth,
             PeerPayloads& peer) {
    const ResourceClaim& claim = certificate.resources;
    if (certificate.validity.end < now_ || !issuer.before.contains(claim.listed)) return;
    const bool stays = !issuer.after.empty() && issuer.after.contains(claim.listed);
    for (Intent& payload : payloads_in(object, certificate)) (stays ? peer.kept : peer.lost).insert(std::move(payload));
    if (!certificate.is_ca() || !certificate.publication_point) return;
    const Holding holding{claim.resolve(issuer.before), stays ? claim.resolve(issuer.after) : ResourceSet{}};
    visit_ca(certificate.key.id(), certificate.publication_point->directory, holding, depth + 1, peer);
  }

  void note_unknown(const RsyncUri& directory, const Holding& holding, bool is_the_child, const PeerPayloads& peer) {
    const ResourceSet lost = holding.before - holding.after;
    if (lost.empty() || !noted_.insert(directory.str() + lost.to_string()).second || ++unknown_ > kMostLossNotes)
      return;
    losses_.notes.push_back(
        fmt::format("{}the {} {} publishes at {}, so its payloads are not known here; routers lose all that it has "
                    "for {}",
                    is_the_child ? "" : "a CA below ", peer.parent ? "child" : "publisher", peer.name.str(),
                    directory.str(), lost.summary()));
  }

  const RsyncUri& base_;
  StoredFiles files_;
  Time now_;
  PeerLosses losses_;
  std::set<KeyId> visited_;
  std::set<std::string> noted_;
  std::size_t unknown_ = 0;
};

}  // namespace

PeerLosses find_peer_losses(Instance& instance, const Plan& plan, const ChangeRequest& request, Time now) {
  PeerLossFinder finder{instance, now};
  for (const auto& [name, change] : plan.changes) {
    for (const ChildLoss& loss : change.child_losses) finder.add_child(name, loss);
  }
  for (const auto& [uri, file] : request.foreign_files) {
    if (!file.content) finder.add_withdrawn_file(uri);
  }
  return std::move(finder).finish();
}

}  // namespace press
