#include "engine/ceremony/anchor_files.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/link_store.hpp"
#include "support/text.hpp"
#include "validator/point_validation.hpp"

namespace press {
namespace {

using Files = std::map<std::string, Bytes>;

class AnchorCheck {
 public:
  AnchorCheck(const ceremony::Response& response, const RsyncUri& base, const Files& published, Time now)
      : response_(response),
        base_(base),
        published_(published),
        now_(now),
        anchor_{{response.anchor, response.directory}, {}, {now, Time::max()}} {}

  OfflineAnchor run() && {
    for (const auto& [role, text] : response_.tals)
      check_key(anchor_.tals.emplace(role, Tal::parse(as_bytes(text))).first->second);
    for (const auto& [path, content] : response_.files) {
      if (!read_.contains(path) || !anchor_.names.owns(path))
        decline(in_quotes(path) + " is not the anchor's, or is on no manifest");
    }
    for (const updown::Class& offer : response_.offer.classes) {
      for (const updown::IssuedCertificate& issued : offer.certificates) {
        if (read(issued.uris.front()) != issued.der)
          decline(in_quotes(issued.uris.front()) + " is not the certificate that is offered");
      }
    }
    return std::move(anchor_);
  }

 private:
  [[noreturn]] static void decline(const std::string& why) {
    refuse(ProblemCode{"ceremony_response_invalid"}, "the response cannot be published: " + why,
           "nothing was changed; check both machines' clocks, and hold a new ceremony");
  }

  [[nodiscard]] std::string path_of(const std::string& uri) const {
    return uri.starts_with(base_.str()) ? uri.substr(base_.str().size()) : "";
  }

  std::optional<Bytes> read(const std::string& uri) {
    const auto found = response_.files.find(path_of(uri));
    if (found == response_.files.end()) return std::nullopt;
    read_.insert(found->first);
    return found->second;
  }

  void consider(const Validity& validity) {
    if (validity.end < anchor_.validity.end) anchor_.validity = validity;
  }

  void check_key(const Tal& tal) {
    Findings findings;
    const auto certificate = validate_anchor(read(tal.uris.back()).value_or(Bytes{}), tal.key, now_, findings);
    if (!certificate)
      decline(fmt::format("{}: {}", printable(tal.uris.back()),
                          findings.all().empty() ? "it is invalid" : findings.all().front().to_string()));
    const Issuer issuer{*certificate};
    const PointResult point = validate_point(
        issuer, [&](const std::string& name) { return read(issuer.point().directory.str() + name); }, now_);
    if (!point.faults.empty()) decline(point.faults.front().to_string());
    if (!point.usable || !point.manifest) decline(issuer.point().manifest.str() + " is unusable");
    check_succession(issuer.point().manifest, *point.manifest);
    consider(point.manifest->validity);
    consider(certificate->validity);

    std::map<KeyId, ResourceSet> certified{{KeyId{}, issuer.resources()}};
    for (const ChildCa& child : point.children) {
      certified.emplace(child.certificate.key.id(), child.certificate.resources.listed);
      consider(child.certificate.validity);
    }
    if (certified_ && certified != *certified_) decline("its keys do not certify the same (RFC 9691 section 5)");
    certified_ = std::move(certified);
  }

  void check_succession(const RsyncUri& uri, const Manifest& manifest) {
    const auto former = published_.find(path_of(uri.str()));
    Findings ignored;
    const auto object =
        former == published_.end() ? std::nullopt : try_decode(ObjectType::manifest, former->second, ignored);
    const auto* last = object ? std::get_if<Manifest>(&std::get<SignedObject>(*object).content) : nullptr;
    if (last != nullptr && (manifest.number <= last->number || manifest.validity.start <= last->validity.start))
      refuse(ProblemCode{"ceremony_response_invalid"},
             "the response cannot be published: " + uri.str() + " is no later than the one that is published",
             "if a response that was signed after it got here first, begin again with " +
                 the_operation("anchor request", "--afresh") + "; if the offline state is an old copy, it needs " +
                 the_operation("restore"));
  }

  const ceremony::Response& response_;
  const RsyncUri& base_;
  const Files& published_;
  Time now_;
  OfflineAnchor anchor_;
  std::set<std::string> read_;
  /// Records what the last key holds, under an empty identifier, and what it has certified.
  std::optional<std::map<KeyId, ResourceSet>> certified_;
};

std::optional<AnyObject> decode_file(const std::string& path, ByteView content, ObjectType type) {
  Findings ignored;
  return path.ends_with(fmt::format(".{}", extension_of(type))) ? try_decode(type, content, ignored) : std::nullopt;
}

/// A TAK does not tell whether the newer key has been activated.
std::map<std::string, Tal> tals_in(const Tak& tak) {
  if (tak.successor) return {{"current", tak.current}, {"new", *tak.successor}};
  if (tak.predecessor) return {{"current", *tak.predecessor}, {"new", tak.current}};
  return {{"current", tak.current}};
}

std::set<KeyId> keys_in(const std::map<std::string, Tal>& tals) {
  std::set<KeyId> keys;
  for (const auto& [role, tal] : tals) keys.insert(tal.key.id());
  return keys;
}

bool certifies(const Files& files, const CaKey& key) {
  const std::string ending = "/" + FileName{key.id(), ObjectType::certificate}.str();
  return std::ranges::any_of(files, [&](const auto& file) {
    const auto object =
        file.first.ends_with(ending) ? decode_file(file.first, file.second, ObjectType::certificate) : std::nullopt;
    return object && certificate_of(*object)->content.resources.listed.contains(key.certified().resources);
  });
}

}  // namespace

OfflineAnchor anchor_as_served(OfflineAnchor recorded, const Files& files) {
  std::optional<Validity> first_to_end;
  for (const auto& [path, content] : files) {
    if (const auto object = decode_file(path, content, ObjectType::trust_anchor_key)) {
      auto tals = tals_in(std::get<Tak>(std::get<SignedObject>(*object).content));
      if (keys_in(tals) != keys_in(recorded.tals)) recorded.tals = std::move(tals);
    }
    for (const ObjectType type : {ObjectType::manifest, ObjectType::certificate}) {
      const auto object = decode_file(path, content, type);
      if (!object) continue;
      const Validity& validity = certificate_of(*object)->content.validity;
      if (!first_to_end || validity.end < first_to_end->end) first_to_end = validity;
    }
  }
  recorded.validity = first_to_end.value_or(recorded.validity);
  return recorded;
}

std::vector<CaName> cut_off_cas(Instance& instance, const CaName& anchor, const Files& files) {
  std::vector<CaName> names;
  for (const ParentLink& link : instance.links().parents(std::nullopt)) {
    const auto ca =
        link.is_offline() && link.parent.str() == anchor.str() ? instance.cas().find(link.ca) : std::nullopt;
    if (!ca || !ca->classes.contains(offline_class())) continue;
    const CaKey& key = current_key(ca->classes.at(offline_class()).keys);
    if (key.certificate && !certifies(files, key)) names.push_back(link.ca);
  }
  return names;
}

Files read_anchor_files(const ObjectStore& objects, const AnchorNames& names) {
  std::vector<std::string> paths;
  for (const auto& [name, hash] : objects.list("")) paths.push_back(name);
  for (const char* separator : {"/", "."}) {
    objects.each_below(names.directory.str() + separator, [&](std::string_view path, const Sha256& /*hash*/,
                                                              std::uint64_t /*size*/) { paths.emplace_back(path); });
  }
  Files files;
  for (const std::string& path : paths) {
    if (auto content = names.owns(path) ? objects.read(path) : std::nullopt) files.emplace(path, std::move(*content));
  }
  return files;
}

OfflineAnchor check_anchor_files(const ceremony::Response& response, const RsyncUri& base, const Files& published,
                                 Time now) {
  return AnchorCheck{response, base, published, now}.run();
}

}  // namespace press
