#include "engine/health/outside_points.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/text.hpp"

namespace press {
namespace {

/// One file is enough to spoil a point, and a parent may have 20,000.
constexpr std::size_t kMostFilesNamed = 10;

/// Returns the files that are not as the manifest says.
std::set<std::string> compare_with_manifest(const PublicationPoint& point, const Manifest& manifest,
                                            Transport transport, const Excerpt& files, OutsideFindings& findings) {
  std::set<std::string> spoiled;
  for (const ManifestEntry& entry : manifest.entries) {
    const std::string uri = point.directory.str() + entry.name.str();
    const Excerpt::File* file = files.find(uri);
    if (file != nullptr && file->hash == entry.hash) continue;
    spoiled.insert(uri);
    if (spoiled.size() > kMostFilesNamed) continue;
    findings.push_back({file == nullptr ? OutsideKind::missing : OutsideKind::altered, transport, uri,
                        file == nullptr ? "it is on the manifest, but is not served (RFC 9286 section 6.4)"
                                        : "its hash is not the one on the manifest (RFC 9286 section 6.5)"});
  }
  if (spoiled.size() > kMostFilesNamed) {
    findings.push_back({OutsideKind::missing, transport, point.directory.str(),
                        fmt::format("{} files in all are missing or altered", spoiled.size())});
  }
  return spoiled;
}

/// Each manifest revokes the certificate of the one before, so our CRL tells when each was made.
Time own_replacement_time(const CaSource& cas, const CaKey& key, const ManifestState& current, Time start) {
  std::vector<Time> revoked;
  for (const Revocation& revocation : cas.revocations(key.id())) revoked.push_back(revocation.revoked_at);
  return replacement_time(start, current.term.validity.start, revoked);
}

}  // namespace

Served served_for(const ExcerptFetcher& fetcher, const PublicationPoint& point, Transport transport) {
  return transport == Transport::rrdp && point.notification ? fetcher.over_rrdp(*point.notification)
                                                            : fetcher.over_rsync(point.directory);
}

Time replacement_time(Time start, Time later, std::span<const Time> revoked) {
  Time first = later;
  for (const Time time : revoked) {
    if (time > start) first = std::min(first, time);
  }
  return first + kBackdating;
}

Certificate held_certificate(const CaKey& key) {
  Findings ignored;
  return decode_certificate(key.certified().encoded, ignored).content;
}

ServedPoint read_served_point(const Issuer& issuer, Transport transport, const Served& served, Time now) {
  ServedPoint read;
  if (served.files == nullptr) {
    read.findings.push_back({OutsideKind::unreachable, transport, served.source, served.failure});
    return read;
  }
  const Excerpt& files = *served.files;
  const PublicationPoint& point = issuer.point();
  const std::string& directory = point.directory.str();
  const std::string& manifest = point.manifest.str();
  if (files.find(manifest) == nullptr) {
    read.findings.push_back(
        {OutsideKind::missing, transport, manifest, "the manifest is not served (RFC 9286 section 6.2)"});
    read.is_absent = files.find(manifest.substr(0, manifest.rfind('.')) + ".crl") == nullptr;
    return read;
  }
  const auto is_kept = [&](const ManifestEntry& entry) {
    const Excerpt::File* file = files.find(directory + entry.name.str());
    return file != nullptr && file->content && file->hash == entry.hash;
  };
  read.result =
      validate_point(issuer, [&](const std::string& name) { return files.read(directory + name); }, now, is_kept);
  std::set<std::string> spoiled;
  if (const auto& listed = read.result.manifest) {
    read.files = listed->entries.size() + 1;
    spoiled = compare_with_manifest(point, *listed, transport, files, read.findings);
  }
  for (const Fault& fault : read.result.faults) {
    const bool spoils_point = fault.file == manifest || fault.file.ends_with(".crl");
    if (spoils_point && fault.finding.severity == Severity::error && !spoiled.contains(fault.file))
      read.findings.push_back({OutsideKind::invalid, transport, fault.file, printable(fault.finding.to_string())});
  }
  return read;
}

ServedPoint read_own_point(const CaSource& cas, const CaKey& key, Transport transport, const Served& served, Time now) {
  const Issuer issuer{held_certificate(key), key.certified().resources, CheckedBy::openssl};
  ServedPoint read = read_served_point(issuer, transport, served, now);
  if (!key.manifest) return read;
  const ManifestState& current = *key.manifest;
  if (read.is_absent) read.findings.front().since = own_replacement_time(cas, key, current, Time::min());
  if (!read.result.manifest) return read;

  const Manifest& manifest = *read.result.manifest;
  const ListNumber number{static_cast<std::uint64_t>(current.number)};
  const auto& serials = read.result.serials;
  if (manifest.number < number) {
    const Time since = own_replacement_time(cas, key, current, manifest.validity.start);
    read.findings.push_back({OutsideKind::old, transport, key.point.manifest.str(),
                             fmt::format("it is number {}, which was replaced at {}; the state has number {}",
                                         manifest.number.decimal(), format_time(since), current.number),
                             since});
  } else if (read.result.usable &&
             std::ranges::find(serials, current.serial, &std::pair<Serial, Time>::first) == serials.end()) {
    read.findings.push_back({OutsideKind::foreign, transport, key.point.manifest.str(),
                             fmt::format("it is a number {} that this state, at number {}, did not make",
                                         manifest.number.decimal(), current.number)});
  }
  return read;
}

}  // namespace press
