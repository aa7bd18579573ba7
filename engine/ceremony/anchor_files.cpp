#include "engine/ceremony/anchor_files.hpp"

#include <fmt/core.h>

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
    refuse("the response cannot be published: " + why,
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
      decline(uri.str() +
              " is no later than the one that is published, so the offline state may be an old copy, which needs "
              "`rpki-press restore`");
  }

  const ceremony::Response& response_;
  const RsyncUri& base_;
  const Files& published_;
  Time now_;
  OfflineAnchor anchor_;
  std::set<std::string> read_;
  /// What the last key holds, under no identifier, and has certified.
  std::optional<std::map<KeyId, ResourceSet>> certified_;
};

}  // namespace

Files read_anchor_files(ObjectStore& objects, const AnchorNames& names) {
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
