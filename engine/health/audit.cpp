#include "engine/health/audit.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <future>

#include "engine/health/peer_status.hpp"
#include "engine/health/served_tree.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/files.hpp"
#include "support/text.hpp"
#include "validator/rsync_copies.hpp"

namespace press {
namespace {

/// Botan passed each signature before its commit, and the audit shows that the files are still those.
constexpr CheckedBy kAuditedBy = CheckedBy::openssl;

using Hashes = std::map<std::string, Sha256, std::less<>>;
using AuditFindings = std::vector<AuditFinding>;

Hashes stored_at(const ObjectStore& objects, Sequence sequence) {
  Hashes hashes;
  objects.each_path(sequence,
                    [&](std::string_view path, const Sha256& hash) { hashes.emplace_hint(hashes.end(), path, hash); });
  return hashes;
}

/// Ticks off an output's files against the database's.
class Comparison {
 public:
  Comparison(std::string output, Hashes expected, AuditFindings& findings)
      : output_(std::move(output)), expected_(std::move(expected)), findings_(findings) {}

  void report(const char* kind, std::string_view file, std::string message) {
    findings_.push_back({kind, output_, printable(file), std::move(message)});
  }

  /// Returns whether the database has such a file.
  bool see(std::string_view path, const std::optional<Bytes>& content) {
    const auto found = expected_.find(path);
    if (found == expected_.end()) return false;
    if (!content || sha256(*content) != found->second) report("altered", path, "it differs from the database");
    expected_.erase(found);
    return true;
  }

  void finish() {
    for (const auto& [path, hash] : expected_) report("missing", path, "it is in the database, but not here");
  }

 private:
  std::string output_;
  Hashes expected_;
  AuditFindings& findings_;
};

/// Uses no database, so that it can run beside the walk.
AuditFindings audit_rrdp_files(FileSystem& files, const RepositorySettings& settings, const HttpsUri& base,
                               const Notification& notification, const Hashes& expected) {
  AuditFindings findings;
  Comparison comparison{"rrdp", expected, findings};
  const auto check = [&](const RrdpFile& file, RrdpKind kind, const std::function<void(RrdpElement)>& visit) {
    const auto relative = file.uri.relative_to(base);
    if (!relative || !files.status(settings.rrdp_directory() / *relative)) {
      comparison.report("missing", file.uri.str(), "the notification lists it, but it is not here");
      return false;
    }
    try {
      Sha256Stream hash;
      const auto source = [&](const ChunkSink& parse) {
        files.read(settings.rrdp_directory() / *relative, [&](ByteView chunk) {
          hash.update(chunk);
          if (visit) parse(chunk);
        });
      };
      if (visit) {
        read_rrdp_file(source, kind, {notification.version.session, file.serial}, visit);
      } else {
        source({});
      }
      if (hash.finish() != file.hash)
        comparison.report("altered", *relative, "its hash is not the one in the notification");
      return true;
    } catch (const Error& error) {
      comparison.report("altered", *relative, error.problems().front().cause);
      return false;
    }
  };
  const auto see = [&](const RrdpElement& element) {
    const std::string_view path = element.uri.relative_to(settings.rsync).value_or(element.uri.str());
    if (!comparison.see(path, element.content))
      comparison.report("foreign", path, "it is in the snapshot, but not in the database");
  };
  if (check(notification.snapshot, RrdpKind::snapshot, see)) comparison.finish();
  for (const RrdpFile& delta : notification.deltas) check(delta, RrdpKind::delta, {});
  for (const auto& [path, hash] : expected) {
    if (path.find('/') != std::string::npos) continue;
    const auto copy = read_object_file(files, settings.rrdp_directory() / path);
    if (!copy || sha256(*copy) != hash)
      comparison.report(copy ? "altered" : "missing", path,
                        "the TAL's HTTPS URI does not give the trust anchor's certificate");
  }
  return findings;
}

class Audit {
 public:
  Audit(Instance& instance, Time at)
      : instance_(instance), files_(instance.environment().files), tree_(instance), report_{.at = at} {}

  AuditReport run() && {
    Repository& repository = instance_.repository();
    const auto notification = repository.notification();
    const Snapshot snapshot{instance_};
    check_remote_repositories();
    note_what_is_left();
    if (repository.objects().head() == 0) {
      for (const Ca& top : topmost_cas(instance_)) walk_from(top);
      return std::move(report_);
    }

    std::future<AuditFindings> rrdp;
    if (const auto& base = repository.settings().rrdp) {
      const auto serial = notification ? repository.rrdp_log().find(notification->version) : std::nullopt;
      if (!notification || !serial) {
        report_.findings.push_back({notification ? "altered" : "missing", "rrdp", std::string{kNotificationName},
                                    "it is missing, unreadable or not ours"});
      } else {
        check_lag("rrdp", kNotificationName, serial->to);
        rrdp = std::async(std::launch::async, audit_rrdp_files, std::ref(files_), std::cref(repository.settings()),
                          *base, *notification, stored_at(repository.objects(), serial->to));
      }
    }
    if (const auto& sequence = tree_.sequence()) {
      check_lag("rsync", "current", *sequence);
      for (const OfflineAnchor& anchor : instance_.ceremonies().anchors()) {
        for (const auto& [role, tal] : anchor.tals) walk_from(anchor_issuer(RsyncUri::parse(tal.uris.back()), tal.key));
      }
      for (const Ca& top : topmost_cas(instance_)) walk_from(top);
      compare_tree(stored_at(repository.objects(), *sequence));
    } else {
      report_.findings.push_back({"missing", "rsync", "current", "no generation is served"});
    }
    if (rrdp.valid()) std::ranges::move(rrdp.get(), std::back_inserter(report_.findings));
    return std::move(report_);
  }

 private:
  void check_remote_repositories() {
    const auto remote = read_repositories(instance_);
    if (instance_.objects().head() == 0 && remote.empty())
      fail("nothing has been published",
           instance_.is_blank() ? "check that -c names the right configuration, or run " + the_operation("apply")
                                : the_operation("status") + " says what the CAs wait for");
    for (const RepositoryStatus& it : remote) {
      if (const auto& since = it.contact.behind_since; since && it.is_used)
        report_.findings.push_back(
            {"lagging", "remote", it.link.place.base.str(), "it lacks our changes since " + format_time(*since)});
    }
  }

  void note_what_is_left() {
    std::vector<std::string>& notes = report_.not_checked;
    const auto parents = instance_.links().parents(std::nullopt);
    if (std::ranges::any_of(parents, [](const ParentLink& link) { return !link.is_offline() && !link.leaving; }))
      notes.emplace_back("whether remote parents still publish our certificates, or have revoked them");
    if (!instance_.links().repositories().empty())
      notes.emplace_back("what remote repositories serve; their files were read from the database");
    if (instance_.objects().head() > 0) notes.emplace_back("what the rsync and web servers make of the files on disk");
  }

  void check_lag(const char* output, std::string_view file, Sequence shown) {
    const Sequence head = instance_.objects().head();
    if (shown != head)
      report_.findings.push_back(
          {"lagging", output, std::string{file}, fmt::format("it shows publication {} of {}", shown, head)});
  }

  void add_invalid(const Faults& faults) {
    const std::string& base = instance_.settings().repository.rsync.str();
    for (const Fault& fault : faults) {
      const std::string file = fault.file.starts_with(base) ? fault.file.substr(base.size()) : fault.file;
      report_.findings.push_back({"invalid", "rsync", file, fault.finding.to_string()});
      whole_ = false;
    }
  }

  void add_invalid(const RsyncUri& uri, const Findings& findings) {
    Faults faults;
    add_faults(faults, uri.str(), findings);
    add_invalid(faults);
  }

  std::optional<Issuer> anchor_issuer(const RsyncUri& uri, const PublicKey& key) {
    listed_.insert(tree_.path_of(uri).value_or(""));
    Findings findings;
    const auto bytes = tree_.read(uri);
    findings.require(bytes.has_value(), "RFC 8630 section 3", "the trust anchor's certificate is missing");
    auto anchor = bytes ? validate_anchor(*bytes, key, report_.at, findings) : std::nullopt;
    add_invalid(uri, findings);
    return anchor ? std::optional{Issuer{std::move(*anchor), std::nullopt, kAuditedBy}} : std::nullopt;
  }

  std::optional<Issuer> top_issuer(const CaKey& key) {
    const Certification& certification = key.certified();
    if (certification.issuer == key.id()) return anchor_issuer(certification.uri, key.public_key);
    Findings ignored;
    Findings findings;
    findings.require(certification.term.validity.contains(report_.at), "RFC 6487 section 7.2",
                     "our certificate from the parent expires at " + format_time(certification.term.validity.end));
    add_invalid(certification.uri, findings);
    return Issuer{decode_certificate(certification.encoded, ignored).content, certification.resources, kAuditedBy};
  }

  void walk_from(const std::optional<Issuer>& top) {
    if (!top) return;
    WalkResult result = walk(*top, [this](const Issuer& below) { return visit(below); });
    report_.payloads.merge(result.payloads);
    add_invalid(result.faults);
  }

  void walk_from(const Ca& top) {
    for (const auto& [name, resource_class] : top.classes) {
      for (const CaKey* key : keys_of(resource_class.keys)) {
        if (!key->certificate || visited_.contains(key->id())) continue;
        if (name != offline_class()) {
          walk_from(top_issuer(*key));
          continue;
        }
        Findings findings;
        findings.error("RFC 6487 section 7.2",
                       "the walk from the offline anchor does not reach this key of " + top.name.str());
        add_invalid(key->certified().uri, findings);
      }
    }
  }

  PointResult visit(const Issuer& issuer) {
    // Two keys that certify the same lead to the same points.
    if (!visited_.insert(issuer.certificate().key.id()).second) return {.usable = true};
    // What delegated children and publishers put out is theirs to judge.
    if (!tree_.is_own(issuer.point().directory)) return {.usable = true};
    const auto directory = tree_.path_of(issuer.point().directory);
    ++report_.points;
    PointResult result = tree_.validate(issuer, report_.at);
    if (!directory) {
      report_.files += result.manifest ? result.manifest->entries.size() + 1 : 0;
      return result;
    }
    listed_.insert(*directory + std::string{issuer.point().manifest.file_name()});
    if (result.manifest) {
      for (const ManifestEntry& entry : result.manifest->entries) listed_.insert(*directory + entry.name.str());
    }
    return result;
  }

  void compare_tree(Hashes expected) {
    std::set<std::string> directories;
    for (const auto& [path, hash] : expected) {
      for (std::size_t end = path.find('/'); end != std::string::npos; end = path.find('/', end + 1))
        directories.insert(path.substr(0, end));
    }
    Comparison comparison{"rsync", std::move(expected), report_.findings};
    walk_tree(files_, tree_.root(), [&](const std::string& path, FileType type) {
      if (type == FileType::directory) {
        if (!directories.contains(path))
          comparison.report("directory", path + "/", "it is no publication point (RFC 6481 section 3)");
        return;
      }
      ++report_.files;
      const bool known = comparison.see(path, read_object_file(files_, tree_.root() / path));
      // Where the walk broke off, manifests that would list a file of ours were never reached.
      if (!known || (whole_ && !listed_.contains(path) && !is_publishers_path(path))) {
        comparison.report(
            "foreign", path,
            listed_.contains(path) ? "it is not in the database" : "it is on no manifest (RFC 6481 section 3)");
      }
    });
    comparison.finish();
  }

  Instance& instance_;
  FileSystem& files_;
  ServedTree tree_;
  std::set<std::string> listed_;
  std::set<KeyId> visited_;
  bool whole_ = true;
  AuditReport report_;
};

}  // namespace

bool AuditReport::finds_damage() const {
  return std::ranges::any_of(findings,
                             [](const AuditFinding& it) { return it.kind != "invalid" && it.output != "remote"; });
}

AuditReport audit(Instance& instance, Time at) {
  instance.repository().verify_ownership();
  return Audit{instance, at}.run();
}

}  // namespace press
