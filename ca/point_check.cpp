#include "ca/point_check.hpp"

#include <fmt/core.h>

#include <algorithm>

namespace press {
namespace {

Fault fault(const std::string& file, const char* message, const char* rule) {
  return {file, {Severity::error, message, rule}};
}

bool lost_resources(const CaChange& change, const CaKey& key) {
  return change.before && std::ranges::any_of(change.before->keys(), [&](const CaKey* former) {
           return former->id() == key.id() && former->certificate &&
                  !key.certified().resources.contains(former->certificate->resources);
         });
}

}  // namespace

PointUpdate describe_point(const CaChange& change, const CaKey& key, const PendingFiles& files) {
  const RsyncUri& directory = key.point.directory;
  PointUpdate update{.directory = files.list(directory),
                     .previous_manifest = files.before().read(key.point.manifest).value_or(Bytes{})};
  if (change.manifest_updates.at(key.id()).follows_premature) update.previous_manifest.clear();
  const auto certificates_of = [&](const auto& products) {
    std::vector<std::string> names;
    for (const auto& [slot, product] : products) {
      if (product.issuer == key.id()) names.push_back(product.name.str());
    }
    return read_former_certificates(names,
                                    [&](const std::string& name) { return files.before().read(directory / name); });
  };
  update.unlisted = change.manifest_updates.at(key.id()).unlisted;
  update.superseded = certificates_of(change.retired);
  if (lost_resources(change, key)) update.unchanged = certificates_of(change.kept);
  return update;
}

void check_point(const CaChange& change, const IssuingKey& key, const SignedManifestAndCrl& issued,
                 const PointUpdate& update) {
  Faults faults = check_own_point(issued.manifest, issued.crl, issued.manifest_serial, update, key.own());
  const std::string& directory = key.key().point.directory.str();

  // The keys of one CA share the directory, and between them account for every file in it.
  std::vector<std::string> known;
  for (const CaKey* own : change.after.keys()) {
    known.emplace_back(own->point.manifest.file_name());
    known.emplace_back(own->crl_uri().file_name());
  }
  for (const Order& order : change.orders) known.push_back(order.result->product.name.str());
  for (const auto& [slot, product] : change.kept) {
    known.push_back(product.name.str());
    if (product.issuer == key.key().id() && issued.crl.revokes(product.serial)) {
      faults.push_back(
          fault(directory + product.name.str(), "it stays published, but is revoked", "RFC 6481 section 2.2"));
    }
  }
  std::ranges::sort(known);
  if (!faults.empty()) fail_check(faults);
  for (const auto& [name, hash] : update.directory) {
    if (std::ranges::binary_search(known, name)) continue;
    fail(ProblemCode{"state_damaged"},
         fmt::format("the stored state has no record of {}{}, which would be on no manifest (RFC 9286 section 5.1)",
                     directory, name),
         "run " + the_operation("audit", "--repair") + ", which says if it needs a backup");
  }
}

void check_links(const CaChange& change, const PendingFiles& files) {
  Faults faults;
  for (const CaKey* key : change.after.keys()) {
    if (!key->certificate) continue;
    const Certification& certificate = *key->certificate;
    if (files.before().is_ours(certificate.uri) && change.after.settings.kind != CaKind::remote &&
        files.hash_of(certificate.uri) != sha256(certificate.encoded)) {
      faults.push_back(fault(certificate.uri.str(), "AIA points here, but the CA's certificate is not here",
                             "RFC 6487 section 4.8.7"));
    }
    if (!files.hash_of(key->point.manifest)) {
      faults.push_back(
          fault(key->point.manifest.str(), "SIA points here, but there is no manifest", "RFC 6487 section 4.8.8.1"));
    }
  }
  if (!faults.empty()) fail_check(faults);
}

}  // namespace press
