#include "engine/health/outside_chain.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"
#include "validator/walk.hpp"

namespace press {
namespace {

void append_findings(OutsideFindings& findings, const OutsideFindings& more) {
  findings.insert(findings.end(), more.begin(), more.end());
}

Transport other_than(Transport transport) { return transport == Transport::rrdp ? Transport::rsync : Transport::rrdp; }

bool is_among(Transport transport, const Transports& transports) {
  return transport == Transport::rrdp ? transports.rrdp : transports.rsync;
}

const Certificate* valid_child(const PointResult& point, const RsyncUri& uri, const KeyId& key) {
  const auto child = std::ranges::find_if(
      point.children, [&](const ChildCa& it) { return it.uri == uri && it.certificate.key.id() == key; });
  return child == point.children.end() ? nullptr : &child->certificate;
}

/// Says why a point that is usable does not yield a certificate. Returns nothing if the point's findings say it.
std::optional<OutsideFinding> explain_absence(const ServedPoint& point, const RsyncUri& uri,
                                              const Certificate& certificate, std::string_view whose,
                                              Transport transport) {
  const PointResult& result = point.result;
  if (!result.crl || !result.manifest) return std::nullopt;
  const auto& revoked = result.crl->entries;
  if (const auto entry = std::ranges::find(revoked, certificate.serial, &CrlEntry::serial); entry != revoked.end()) {
    return OutsideFinding{OutsideKind::revoked, transport, uri.str(),
                          fmt::format("{} was revoked at {}", whose, format_time(entry->revoked_at))};
  }
  for (const Fault& fault : result.faults) {
    if (fault.file == uri.str() && fault.finding.severity == Severity::error)
      return OutsideFinding{OutsideKind::invalid, transport, uri.str(), printable(fault.finding.to_string())};
  }
  if (std::ranges::find(point.findings, uri.str(), &OutsideFinding::file) != point.findings.end()) return std::nullopt;
  return OutsideFinding{OutsideKind::missing, transport, uri.str(),
                        fmt::format("{} is not on its issuer's manifest", whose)};
}

std::optional<OutsideFinding> judge_held(const Issuer& parent, const ServedPoint& point, const HeldCertificate& held,
                                         Transport transport) {
  const Certificate& ours = held.certificate;
  const Certificate* served = valid_child(point.result, held.uri, ours.key.id());
  if (served == nullptr) {
    auto finding = explain_absence(point, held.uri, ours, "our certificate", transport);
    if (finding && finding->kind == OutsideKind::missing) finding->since = held.received_at();
    return finding;
  }
  if (*served == ours) return std::nullopt;
  // A parent may replace our certificate at any time, and we hear of it at our next call.
  const bool is_newer =
      (point.result.crl && point.result.crl->revokes(ours.serial)) || served->validity.start > ours.validity.start;
  if (!is_newer) {
    const Time since = held.received_at();
    return OutsideFinding{OutsideKind::old, transport, held.uri.str(),
                          "it is older than the certificate that we got at " + format_time(since), since};
  }
  if (served->publication_point != ours.publication_point) {
    return OutsideFinding{OutsideKind::invalid, transport, held.uri.str(),
                          "our certificate was replaced by one that names another publication point"};
  }
  const ResourceSet lost = held.resources - served->resources.resolve(parent.resources());
  if (lost.empty()) return std::nullopt;
  return OutsideFinding{OutsideKind::revoked, transport, held.uri.str(),
                        "our certificate was replaced by one without " + lost.summary()};
}

/// Validators trust a key for as long as its certificate is served, whatever the parent has told us.
void find_revoked_keys(const Issuer& parent, const ServedPoint& point, const HeldCertificate& held, Transport transport,
                       OutsideFindings& findings) {
  if (!point.result.manifest || held.revoked.empty()) return;
  for (const ManifestEntry& entry : point.result.manifest->entries) {
    const auto revoked = held.revoked.find(parent.point().directory.str() + entry.name.str());
    if (revoked == held.revoked.end()) continue;
    findings.push_back({OutsideKind::old, transport, revoked->first,
                        "it still certifies a key of ours that was revoked at " + format_time(revoked->second),
                        revoked->second});
  }
}

}  // namespace

std::optional<Certificate> ca_certificate_for(const KeyId& key, const std::optional<Bytes>& file) {
  Findings ignored;
  const auto object = file ? try_decode(ObjectType::certificate, *file, ignored) : std::nullopt;
  if (!object) return std::nullopt;
  const Certificate& certificate = certificate_of(*object)->content;
  if (!certificate.is_ca() || !certificate.publication_point || certificate.key.id() != key) return std::nullopt;
  return certificate;
}

ServedAnchor fetch_anchor(ExcerptFetcher& fetcher, const Tal& tal, Transport transport, Time now) {
  ServedAnchor anchor;
  for (const std::string& uri : tal.uris) {
    if (RsyncUri::has_scheme(uri) != (transport == Transport::rsync)) continue;
    const auto file = fetcher.fetch_file(uri);
    if (!file.failure.empty()) {
      // A module that fails is reported once, whichever of its files were wanted.
      const std::string source = transport == Transport::rsync ? fetcher.over_rsync(RsyncUri::parse(uri)).source : uri;
      anchor.findings.push_back({OutsideKind::unreachable, transport, source, file.failure});
    } else if (!file.content) {
      anchor.findings.push_back({OutsideKind::missing, transport, uri, "the trust anchor's certificate is not served"});
    } else {
      Findings faults;
      // A validator takes the first URI that works (RFC 8630 section 3).
      if (auto certificate = validate_anchor(*file.content, tal.key, now, faults)) return {std::move(certificate), {}};
      for (const Finding& fault : faults.all())
        anchor.findings.push_back({OutsideKind::invalid, transport, uri, printable(fault.to_string())});
    }
  }
  return anchor;
}

std::optional<Certificate> ChainFinder::anchor_of(const Tal& tal, OutsideFindings& findings) {
  OutsideFindings failures;
  for (const Transport transport : {Transport::rrdp, Transport::rsync}) {
    if (!is_among(transport, transports_)) continue;
    ServedAnchor anchor = fetch_anchor(fetcher_, tal, transport, now_);
    if (anchor.certificate) return std::move(anchor.certificate);
    append_findings(failures, anchor.findings);
  }
  if (failures.empty()) {
    failures.push_back({OutsideKind::unreachable, transports_.rrdp ? Transport::rrdp : Transport::rsync,
                        tal.uris.front(), "the TAL has no URI for the transport that is allowed"});
  }
  append_findings(findings, failures);
  return std::nullopt;
}

/// RRDP cannot be asked for a file, but the file may lie in the repository of the CA below it, or of a trust anchor.
std::optional<Certificate> ChainFinder::search_rrdp(const RsyncUri& uri, const KeyId& key, const Certificate& below) {
  std::vector<std::optional<PublicationPoint>> points;
  for (const Tal& tal : tals_) {
    OutsideFindings ignored;
    if (const auto anchor = anchor_of(tal, ignored)) points.push_back(anchor->publication_point);
  }
  points.push_back(below.publication_point);
  for (const auto& point : points) {
    if (!point || !point->notification) continue;
    fetcher_.fetch_rrdp(*point->notification, {.files = {uri}});
    const Excerpt* files = fetcher_.over_rrdp(*point->notification).files;
    if (files == nullptr) continue;
    if (auto certificate = ca_certificate_for(key, files->read(uri.str()))) return certificate;
  }
  return std::nullopt;
}

std::optional<Certificate> ChainFinder::issuer_at(const RsyncUri& uri, const KeyId& key, const Certificate& below,
                                                  OutsideFindings& findings) {
  if (transports_.rsync) {
    const auto file = fetcher_.fetch_file(uri.str());
    if (auto certificate = ca_certificate_for(key, file.content)) return certificate;
    if (file.failure.empty()) {
      findings.push_back({OutsideKind::missing, Transport::rsync, uri.str(),
                          "the certificate of a CA above us is not served, and may have been revoked"});
    } else {
      findings.push_back({OutsideKind::unreachable, Transport::rsync, fetcher_.over_rsync(uri).source, file.failure});
    }
  }
  auto certificate = transports_.rrdp ? search_rrdp(uri, key, below) : std::nullopt;
  if (!certificate && !transports_.rsync && !tals_.empty()) {
    findings.push_back({OutsideKind::missing, Transport::rrdp, uri.str(),
                        "the certificate of a CA above us is in no RRDP repository that can be found without rsync"});
  }
  return certificate;
}

IssuerChain ChainFinder::above(const Certificate& certificate) {
  IssuerChain chain;
  for (Certificate below = certificate; below.authority_key && below.issuer_certificate;) {
    const KeyId key = *below.authority_key;
    const RsyncUri uri = *below.issuer_certificate;
    const auto tal = std::ranges::find(tals_, key, [](const Tal& it) { return it.key.id(); });
    auto issuer = tal != tals_.end() ? anchor_of(*tal, chain.findings) : issuer_at(uri, key, below, chain.findings);
    if (!issuer || !issuer->publication_point) break;
    chain.issuers.push_back({uri, *issuer});
    if (tal != tals_.end()) chain.tal = &*tal;
    if (tals_.empty() || chain.tal != nullptr) break;
    if (issuer->role == CertificateRole::trust_anchor) {
      chain.other_anchor = key;
      chain.issuers.erase(chain.issuers.begin() + 1, chain.issuers.end());
      break;
    }
    if (std::ssize(chain.issuers) >= kDefaultChainLength) {
      chain.findings.push_back({OutsideKind::invalid, transports_.rsync ? Transport::rsync : Transport::rrdp, uri.str(),
                                "the chain has a loop, or is longer than validators follow (RFC 6481 section 5)"});
      chain.issuers.clear();
      break;
    }
    below = std::move(*issuer);
  }
  return chain;
}

std::optional<Transport> ChainJudge::transport_for(const Issuer& issuer, Transport wanted) const {
  const Transport used = issuer.point().notification ? wanted : Transport::rsync;
  return is_among(used, transports_) ? std::optional{used} : std::nullopt;
}

const ServedPoint& ChainJudge::point_of(const Issuer& issuer, Transport transport) {
  const std::pair id{issuer.certificate().serial, std::pair{issuer.certificate().key.id(), transport}};
  if (const auto known = points_.find(id); known != points_.end()) return known->second;
  const Served served = served_for(fetcher_, issuer.point(), transport);
  return points_.emplace(id, read_served_point(issuer, transport, served, now_)).first->second;
}

/// Our state cannot tell whether another CA's manifest is old, but the other transport can.
void ChainJudge::compare_transports(const Issuer& issuer, Transport transport, OutsideFindings& findings) {
  if (!issuer.point().notification || !is_among(other_than(transport), transports_)) return;
  const auto& manifest = point_of(issuer, transport).result.manifest;
  const PointResult& other = point_of(issuer, other_than(transport)).result;
  if (!manifest || !other.usable || !other.manifest || !other.crl || manifest->number >= other.manifest->number) return;
  std::vector<Time> revoked;
  revoked.reserve(other.crl->entries.size());
  for (const CrlEntry& entry : other.crl->entries) revoked.push_back(entry.revoked_at);
  findings.push_back({OutsideKind::old, transport, issuer.point().manifest.str(),
                      fmt::format("it is number {}, while {} serves number {}", manifest->number.decimal(),
                                  transport == Transport::rrdp ? "rsync" : "RRDP", other.manifest->number.decimal()),
                      replacement_time(manifest->validity.start, other.manifest->validity.start, revoked)});
}

Certificate ChainJudge::top_of(const IssuerChain& chain, Transport transport, OutsideFindings& findings) {
  const ChildCa& top = chain.issuers.back();
  if (chain.tal != nullptr) {
    ServedAnchor anchor = fetch_anchor(fetcher_, *chain.tal, transport, now_);
    append_findings(findings, anchor.findings);
    return anchor.certificate ? std::move(*anchor.certificate) : Certificate{top.certificate};
  }
  const Validity& validity = top.certificate.validity;
  if (!validity.contains(now_)) {
    findings.push_back({OutsideKind::invalid, transport, top.uri.str(),
                        fmt::format("the certificate of a CA above us is valid only from {} to {}",
                                    format_time(validity.start), format_time(validity.end))});
  }
  return top.certificate;
}

OutsideFindings ChainJudge::judge(const IssuerChain& chain, const HeldCertificate& held, Transport transport) {
  OutsideFindings findings;
  if (chain.issuers.empty()) return findings;
  std::optional<Certificate> certificate = top_of(chain, transport, findings);
  std::optional<ResourceSet> above;
  for (std::size_t level = chain.issuers.size(); certificate && level-- > 0;) {
    const Issuer issuer{std::move(*certificate), above};
    certificate.reset();
    const auto used = transport_for(issuer, transport);
    if (!used) {
      findings.push_back({OutsideKind::unreachable, transport, issuer.point().directory.str(),
                          "this CA above us publishes over rsync alone"});
      break;
    }
    const ServedPoint& point = point_of(issuer, *used);
    append_findings(findings, point.findings);
    compare_transports(issuer, *used, findings);
    if (!point.result.usable) break;
    std::optional<OutsideFinding> finding;
    if (level == 0) {
      finding = judge_held(issuer, point, held, *used);
      find_revoked_keys(issuer, point, held, *used, findings);
    } else if (const ChildCa& next = chain.issuers[level - 1];
               const Certificate* served = valid_child(point.result, next.uri, next.certificate.key.id())) {
      certificate = *served;
    } else {
      finding = explain_absence(point, next.uri, next.certificate, "the certificate of a CA above us", *used);
    }
    if (finding) findings.push_back(std::move(*finding));
    above = issuer.resources();
  }
  return findings;
}

}  // namespace press
