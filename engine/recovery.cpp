#include "engine/recovery.hpp"

#include <fmt/core.h>

#include "ca/product_planning.hpp"
#include "engine/served_tree.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// The repository may have gone stale while the state was lost, so each point is judged as of its own manifest.
PointResult read_point(const ServedTree& tree, const Issuer& issuer, Time now, Seconds longest_life,
                       Aftermath& aftermath) {
  const KeyId& key = issuer.certificate().key.id();
  aftermath.certified.insert(key);
  PointResult result = tree.validate(issuer, now);
  if (!result.faults.empty() && result.manifest) result = tree.validate(issuer, result.manifest->validity.start);
  if (!result.crl || result.crl->authority_key != key) return result;
  aftermath.latest_manifest = std::max(aftermath.latest_manifest, result.crl->validity.start);
  // A CRL does not say when what it lists expires.
  for (const CrlEntry& entry : result.crl->entries)
    aftermath.revoked[key].push_back({entry.serial, entry.revoked_at, now + longest_life});
  for (const auto& [serial, expiry] : result.serials) aftermath.issued[key].push_back({serial, now, expiry});
  return result;
}

std::optional<Issuer> served_issuer(const ServedTree& tree, const CaKey& key) {
  const Certification& certification = key.certified();
  const auto bytes = certification.issuer == key.id() ? tree.read(certification.uri) : certification.encoded;
  Findings findings;
  const auto object = bytes ? try_decode(ObjectType::certificate, *bytes, findings) : std::nullopt;
  if (!object || findings.has_errors()) return std::nullopt;
  return Issuer{std::get<Signed<Certificate>>(*object).content};
}

std::vector<std::string> payloads_missing_from(Instance& restored, const Payloads& published) {
  std::set<Intent> missing{published.roas.begin(), published.roas.end()};
  missing.insert(published.aspas.begin(), published.aspas.end());
  missing.insert(published.router_keys.begin(), published.router_keys.end());
  for (const CaName& name : restored.cas().names()) {
    const auto authorities = authorities_of(restored.cas().find(name));
    for (const auto& [intent, origin] : restored.cas().intents(name)) {
      if (is_covered(intent, authorities)) missing.erase(intent);
    }
  }
  std::vector<std::string> lines;
  lines.reserve(missing.size());
  for (const Intent& intent : missing) lines.push_back(fmt::format("{} {}", kind_of(intent), to_string(intent)));
  return lines;
}

Recovery recovery_of(Instance& instance, const Ca& ca, const Aftermath& aftermath) {
  Ca top = ca;
  while (top.settings.parent) top = instance.cas().get(*top.settings.parent);
  std::set<Serial> own;
  for (const auto& [slot, product] : instance.cas().products(ca.name)) own.insert(product.serial);

  Recovery recovery;
  for (const CaKey* key : ca.keys()) {
    const KeyId& id = key->id();
    if (ca.settings.parent && aftermath.readable_tops.contains(top.name) && !aftermath.certified.contains(id))
      recovery.lost_keys.insert(id);
    std::vector<Revocation>& revocations = recovery.revocations[id];
    if (aftermath.revoked.contains(id)) revocations = aftermath.revoked.at(id);
    if (!aftermath.issued.contains(id)) continue;
    for (const Revocation& later : aftermath.issued.at(id)) {
      if (!own.contains(later.serial)) revocations.push_back(later);
    }
  }
  return recovery;
}

}  // namespace

Aftermath read_aftermath(Instance& restored) {
  Aftermath aftermath;
  const ServedTree tree{restored};
  if (!tree.sequence()) return aftermath;
  const Time now = restored.now();
  const Seconds longest_life = std::max(restored.settings().timing.certificate.length, Timing{}.certificate.length);
  Payloads published;
  for (const Ca& top : topmost_cas(restored)) {
    for (const CaKey* key : top.keys()) {
      const auto issuer = key->certificate ? served_issuer(tree, *key) : std::nullopt;
      if (!issuer) continue;
      WalkResult result =
          walk(*issuer, [&](const Issuer& below) { return read_point(tree, below, now, longest_life, aftermath); });
      if (result.failed_points < result.points) aftermath.readable_tops.insert(top.name);
      published.merge(result.payloads);
    }
  }
  aftermath.lost_payloads = payloads_missing_from(restored, published);
  return aftermath;
}

Operation recover(const Aftermath& aftermath) {
  return [&aftermath](Instance& instance, Time now) {
    if (aftermath.latest_manifest > now) {
      refuse(fmt::format("the clock says {}, but the repository has a manifest of {}", format_time(now),
                         format_time(aftermath.latest_manifest)),
             "correct the clock");
    }
    ChangeRequest request{.guard_withdrawals = true};
    for (const std::string& payload : aftermath.lost_payloads)
      request.objections.push_back({{}, "the backup would withdraw the " + payload});
    for (const CaName& name : instance.cas().names())
      request.edits[name].recovery = recovery_of(instance, instance.cas().get(name), aftermath);
    return request;
  };
}

}  // namespace press
