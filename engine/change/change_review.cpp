#include "engine/change/change_review.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/change/crl_guard.hpp"
#include "engine/change/validator_limits.hpp"
#include "engine/change/withdrawal_guard.hpp"
#include "objects/limits.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A max length this far beyond the prefix's authorises over 500 routes.
constexpr unsigned kWideMaxLength = 8;

void advise(const CaChange& change, std::vector<std::string>& notes) {
  std::vector<const RoaPayload*> wide;
  for (const Intent& intent : change.announced) {
    if (const auto* roa = std::get_if<RoaPayload>(&intent)) {
      if (roa->asn != Asn{0} && roa->block.max_length >= roa->block.prefix.length() + kWideMaxLength)
        wide.push_back(roa);
    } else if (const auto* aspa = std::get_if<Aspa>(&intent);
               aspa != nullptr && aspa->providers.size() > limits::kSafeAspaProviders) {
      notes.push_back(fmt::format("the ASPA of {} has over 4,000 providers, which some validators reject",
                                  aspa->customer.to_string()));
    }
  }
  if (wide.empty()) return;
  notes.push_back(
      fmt::format("{} gets {} with a wide max length, such as {}; routes that are authorised but not announced "
                  "are easy to hijack (RFC 9319 section 3)",
                  change.after.name.str(), count_of(wide.size(), "ROA"), wide.front()->to_string()));
}

}  // namespace

std::vector<Problem> objections_to(const RoutePreview& preview) {
  std::vector<Problem> objections;
  for (const RouteChange& change : preview.changes) {
    if (change.after != RouteValidity::invalid) continue;
    objections.push_back({ProblemCode{"route_becomes_invalid"},
                          "this makes the announced route " + change.route.to_string() + " invalid (RFC 6811)",
                          "add a ROA for it, or if that is intended, add " + the_option("allow_invalid_routes")});
  }
  return objections;
}

void describe(const Plan& plan, const PeerLosses& peer_losses, ChangeReport& report) {
  const std::set<Intent> announced = announced_by(plan);
  report.changed = !plan.changes.empty();
  for (const auto& [name, change] : plan.changes) {
    report.events.insert(report.events.end(), change.events.begin(), change.events.end());
    for (const Intent& intent : change.withdrawn) {
      if (!announced.contains(intent)) report.withdrawn.emplace_back(name, intent);
    }
    report.objects += change.orders.size();
    for (const CaKey* key : change.after.keys()) report.manifests += change.manifest_updates.count(key->id());
    advise(change, report.notes);
  }
  for (const PeerPayloads& peer : peer_losses.peers) {
    for (const Intent& intent : peer.lost) {
      if (!announced.contains(intent)) report.withdrawn.emplace_back(peer.name, intent);
    }
  }
  report.notes.insert(report.notes.end(), peer_losses.notes.begin(), peer_losses.notes.end());
  report.warnings.insert(report.warnings.end(), plan.warnings.begin(), plan.warnings.end());
  std::ranges::move(crl_warnings(plan), std::back_inserter(report.warnings));
  std::ranges::move(manifest_warnings(plan), std::back_inserter(report.warnings));
}

PeerPayloadChange roa_change_of(const PeerLosses& peer_losses) {
  PeerPayloadChange change;
  const auto collect = [](const std::set<Intent>& payloads, std::vector<RoaPayload>& roas) {
    for (const Intent& intent : payloads) {
      if (const auto* roa = std::get_if<RoaPayload>(&intent)) roas.push_back(*roa);
    }
  };
  for (const PeerPayloads& peer : peer_losses.peers) {
    collect(peer.lost, change.lost);
    collect(peer.kept, change.kept);
  }
  return change;
}

}  // namespace press
