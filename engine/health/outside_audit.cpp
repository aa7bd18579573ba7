#include "engine/health/outside_audit.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/health/outside_selection.hpp"
#include "publisher/publisher_store.hpp"
#include "support/files.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// RFC 8182 allows a minute for publishing and a minute for caching, and registries take up to ten more.
constexpr Seconds kUsualDelay = std::chrono::minutes{15};
constexpr std::string_view kOutsideDirectory = "outside";

class OutsideAudit {
 public:
  OutsideAudit(Instance& instance, const OutsideQuery& query, RrdpExcerpts& excerpts)
      : instance_(instance),
        query_(query),
        transports_{query.settings.rrdp, query.settings.rsync},
        report_{.at = instance.now(),
                .delay = query.settings.delay.value_or(
                    std::max(kUsualDelay, 2 * instance.settings().server.publish_interval))},
        fetcher_(instance.environment().files, fetch_options(instance, query.settings), excerpts, report_.at) {
    if (transports_.rrdp) report_.transports.push_back(Transport::rrdp);
    if (transports_.rsync) report_.transports.push_back(Transport::rsync);
  }

  OutsideReport run() && {
    selection_ = select_for_outside(instance_, query_.ca, transports_, report_.at - report_.delay);
    ChainFinder finder{fetcher_, query_.tals, transports_, report_.at};
    for (auto& [id, key] : selection_.remote_keys) add_chain(key, finder.above(key.held.certificate));
    fetch();
    if (follow_new_issuers(finder)) fetch();

    std::map<CaName, Verdict> verdicts;
    judge_each(selection_.names, verdicts);
    judge_each(fetch_partial_points_again(verdicts), verdicts);
    for (const auto& [name, verdict] : verdicts) {
      report_.points += verdict.points;
      report_.files += verdict.files;
      for (const OutsideFinding& finding : verdict.findings) file(finding).insert(name);
    }
    for (const OutsideFinding& finding : judge_repository(instance_, selection_.probe, fetcher_)) file(finding);
    judge_reach_of_tals();
    note_what_was_left();
    return std::move(report_);
  }

 private:
  struct Verdict {
    OutsideFindings findings;
    std::size_t points = 0;
    std::size_t files = 0;
  };

  static ExcerptOptions fetch_options(const Instance& instance, const OutsideSettings& settings) {
    return {.http = {.ca_file = settings.ca_file ? settings.ca_file : instance.settings().peers.ca_file,
                     .ca_file_option = "--ca-file or monitoring.outside.ca_file",
                     .connect_to = settings.connect_to,
                     .timeout = settings.timeout,
                     .stop = instance.environment().stop},
            .max_size = settings.max_size,
            .work_directory = instance.settings().state / kOutsideDirectory};
  }

  void add_chain(RemoteKey& key, IssuerChain chain) {
    const RsyncUri* below = &key.held.uri;
    for (const ChildCa& issuer : chain.issuers) {
      if (const auto& point = issuer.certificate.publication_point)
        selection_.wanted.add(*point, {.directories = {point->directory}, .files = {*below}});
      below = &issuer.uri;
    }
    key.chains.push_back(std::move(chain));
  }

  void fetch() {
    if (transports_.rsync) fetcher_.fetch_rsync(selection_.wanted.rsync);
    if (!transports_.rrdp) return;
    for (const auto& [notification, selection] : selection_.wanted.rrdp) fetcher_.fetch_rrdp(notification, selection);
  }

  /// A parent that rolls its key issues our certificate again without being asked (RFC 6489 section 4.1).
  bool follow_new_issuers(ChainFinder& finder) {
    bool found = false;
    for (auto& [id, key] : selection_.remote_keys) {
      std::vector<Served> sources{fetcher_.over_rsync(key.held.uri)};
      for (const auto& [notification, selection] : selection_.wanted.rrdp)
        sources.push_back(fetcher_.over_rrdp(notification));
      for (const Served& source : sources) {
        if (source.files == nullptr) continue;
        const auto served = ca_certificate_for(id.second, source.files->read(key.held.uri.str()));
        if (!served || served->authority_key == key.held.certificate.authority_key) continue;
        add_chain(key, finder.above(*served));
        found = true;
        break;
      }
    }
    return found;
  }

  /// Returns the CAs that are to be judged again.
  std::set<CaName> fetch_partial_points_again(const std::map<CaName, Verdict>& verdicts) {
    std::set<CaName> names;
    std::set<RsyncUri> directories;
    for (const auto& [name, verdict] : verdicts) {
      for (const OutsideFinding& finding : verdict.findings) {
        const bool is_partial = finding.kind == OutsideKind::missing || finding.kind == OutsideKind::altered;
        if (!is_partial || finding.transport != Transport::rsync || is_explained(finding)) continue;
        names.insert(name);
        directories.insert(RsyncUri::parse(finding.file).directory());
      }
    }
    fetcher_.fetch_rsync_again(directories);
    return names;
  }

  /// Each CA is read again after the fetch, so that nothing of ours that is served can be newer than the state.
  void judge_each(const std::set<CaName>& names, std::map<CaName, Verdict>& verdicts) {
    ChainJudge chains{fetcher_, transports_, instance_.now()};
    for (const CaName& name : names) {
      if (instance_.environment().stop.stop_requested()) fail("the check was stopped");
      Verdict& verdict = verdicts.insert_or_assign(name, Verdict{}).first->second;
      try {
        if (const auto ca = read_ca(name)) judge(*ca, chains, verdict);
      } catch (const Error& error) {
        verdict.findings.push_back({OutsideKind::invalid, std::nullopt, name.str(),
                                    "it cannot be compared: " + error.problems().front().cause});
      }
    }
  }

  [[nodiscard]] std::optional<Ca> read_ca(const CaName& name) const {
    const Snapshot snapshot{instance_};
    return instance_.cas().find(name);
  }

  [[nodiscard]] bool needs_certificate(const Ca& ca) const {
    if (ca.name == query_.ca) return true;
    return ca.settings.kind == CaKind::remote && (ca.tally.dormant > 0 || !instance_.cas().children(ca.name).empty() ||
                                                  !instance_.cas().delegated_children(ca.name).empty());
  }

  void judge(const Ca& ca, ChainJudge& chains, Verdict& verdict) {
    const Time now = instance_.now();
    const auto in_state = [&](OutsideKind kind, const std::string& file, std::string message) {
      verdict.findings.push_back({kind, std::nullopt, file, std::move(message)});
    };
    if (ca.held().empty() && needs_certificate(ca))
      in_state(OutsideKind::missing, ca.name.str(), "it has no certificate, so validators get nothing of it");
    if (const auto& end = ca.tally.expires_at; end && *end < now)
      in_state(OutsideKind::invalid, ca.name.str(), "the first of its objects expired at " + format_time(*end));
    for (const auto& [class_name, resource_class] : ca.classes) {
      for (const CaKey* key : public_keys_of(resource_class)) {
        if (!selection_.keys.contains(key->id())) continue;
        const Certification& certification = key->certified();
        if (const Time end = certification.term.validity.end; end < now && ca.settings.kind == CaKind::hosted)
          in_state(OutsideKind::invalid, certification.uri.str(), "it expired at " + format_time(end));
        ++verdict.points;
        for (const Transport transport : report_.transports) judge_key(ca, *key, transport, chains, verdict);
      }
    }
  }

  /// A hosted CA's certificate needs no look of its own: it is on its parent's manifest, which is compared too.
  void judge_key(const Ca& ca, const CaKey& key, Transport transport, ChainJudge& chains, Verdict& verdict) {
    const auto add = [&](const OutsideFindings& more) {
      verdict.findings.insert(verdict.findings.end(), more.begin(), more.end());
    };
    std::optional<Time> absent_since;
    if (transport == Transport::rsync || key.point.notification) {
      const ServedPoint point =
          read_own_point(instance_.cas(), key, transport, served_for(fetcher_, key.point, transport), instance_.now());
      if (point.is_absent) absent_since = point.findings.front().since;
      verdict.files += point.files;
      add(point.findings);
    } else if (!transports_.rsync) {
      add({{OutsideKind::unreachable, transport, key.point.directory.str(), "it is published over rsync alone"}});
    }
    if (selection_.anchors.contains(key.id())) add(judge_own_anchor(key, transport, absent_since));
    const auto remote = selection_.remote_keys.find({ca.name, key.id()});
    if (remote == selection_.remote_keys.end()) return;
    OutsideFindings above = judge_remote_key(remote->second, transport, chains);
    if (held_certificate(key) != remote->second.held.certificate) {
      // We got a new certificate during the fetch, so what was found is about one that no longer counts.
      for (OutsideFinding& finding : above) finding.since = report_.at;
    }
    add(above);
  }

  [[nodiscard]] const Tal* tal_for(const KeyId& key) const {
    const auto tal = std::ranges::find(query_.tals, key, [](const Tal& it) { return it.key.id(); });
    return tal == query_.tals.end() ? nullptr : &*tal;
  }

  OutsideFindings judge_own_anchor(const CaKey& key, Transport transport, std::optional<Time> absent_since) {
    const RsyncUri& uri = key.certified().uri;
    Tal tal{.uris = {uri.str()}, .key = key.public_key};
    if (const auto& base = instance_.settings().repository.rrdp) tal.uris.push_back((*base / uri.file_name()).str());
    if (const Tal* given = tal_for(key.id())) tal = *given;
    ServedAnchor anchor = fetch_anchor(fetcher_, tal, transport, instance_.now());
    // A new anchor's certificate becomes public together with its first manifest.
    for (OutsideFinding& finding : anchor.findings) finding.since = absent_since;
    if (anchor.certificate && *anchor.certificate != held_certificate(key)) {
      const Time since = key.certified().term.validity.start + kBackdating;
      anchor.findings.push_back({OutsideKind::old, transport, uri.str(),
                                 "it is not the certificate that was made at " + format_time(since), since});
    }
    return std::move(anchor.findings);
  }

  /// A validator needs only one valid path to our key.
  OutsideFindings judge_remote_key(const RemoteKey& key, Transport transport, ChainJudge& chains) const {
    std::optional<OutsideFindings> best;
    const auto unexplained = [&](const OutsideFindings& findings) {
      return std::ranges::count_if(findings, [&](const OutsideFinding& it) { return !is_explained(it); });
    };
    for (const IssuerChain& chain : key.chains) {
      // A chain that could not be followed shows nothing.
      if (best && chain.issuers.empty()) continue;
      OutsideFindings findings = chains.judge(chain, key.held, transport);
      for (OutsideFinding finding : chain.findings) {
        // The offline anchor's own files become public with our certificate.
        if (key.is_under_offline_anchor && finding.kind == OutsideKind::missing) finding.since = key.held.received_at();
        findings.push_back(std::move(finding));
      }
      if (!best || unexplained(findings) < unexplained(*best)) best = std::move(findings);
    }
    return best.value_or(OutsideFindings{});
  }

  /// A CA may have parents under several trust anchors, so one that no TAL names is a finding only if it is all.
  void judge_reach_of_tals() {
    if (query_.tals.empty()) return;
    std::map<KeyId, std::set<CaName>> others;
    bool is_reached = false;
    for (const auto& [key, name] : selection_.anchors) {
      if (tal_for(key) != nullptr) {
        is_reached = true;
      } else {
        others[key].insert(name);
      }
    }
    for (const auto& [id, key] : selection_.remote_keys) {
      for (const IssuerChain& chain : key.chains) {
        is_reached = is_reached || chain.tal != nullptr;
        if (chain.other_anchor) others[*chain.other_anchor].insert(id.first);
      }
    }
    for (const auto& [key, names] : others) {
      if (is_reached) {
        report_.not_checked.push_back(fmt::format("the chain from the trust anchor {} to {}, since no TAL names it",
                                                  key.hex(), names.begin()->str()));
      } else {
        file({OutsideKind::invalid, report_.transports.back(), query_.tals.front().uris.front(),
              fmt::format("our chain leads to the trust anchor {}, which is not this TAL's", key.hex())}) = names;
      }
    }
  }

  void note_what_was_left() {
    std::vector<std::string>& notes = report_.not_checked;
    if (!transports_.rrdp) notes.emplace_back("what is served over RRDP");
    if (!transports_.rsync) notes.emplace_back("what is served over rsync");
    for (const auto& [id, key] : selection_.remote_keys) {
      const std::string note = fmt::format(
          "whether the parent of {} still certifies it, since the parent's "
          "certificate could not be fetched",
          id.first.str());
      const bool is_lost =
          std::ranges::all_of(key.chains, [](const IssuerChain& chain) { return chain.issuers.empty(); });
      if (is_lost && (notes.empty() || notes.back() != note)) notes.push_back(note);
    }
    if (query_.tals.empty() && !selection_.remote_keys.empty())
      notes.emplace_back("the chain above the remote parents, which needs a TAL");
    if (selection_.has_delegated_children) notes.emplace_back("the publication points of delegated children");
    if (!query_.ca && !instance_.publishers().names().empty())
      notes.emplace_back("the files of publishers, but for the newest");
  }

  [[nodiscard]] bool is_explained(const OutsideFinding& finding) const {
    if (!finding.since || report_.delay == Seconds{0}) return false;
    // Times of changes are estimated from backdated ones. One that lies further ahead came from a wrong clock.
    const Time now = instance_.now();
    return *finding.since <= now + (2 * kBackdating) && report_.at < *finding.since + report_.delay;
  }

  std::set<CaName>& file(const OutsideFinding& finding) {
    return (is_explained(finding) ? report_.pending : report_.findings)[finding];
  }

  Instance& instance_;
  const OutsideQuery& query_;
  Transports transports_;
  OutsideReport report_;
  ExcerptFetcher fetcher_;
  OutsideSelection selection_;
};

}  // namespace

OutsideReport audit_from_outside(Instance& instance, OutsideQuery query, RrdpExcerpts& excerpts) {
  FileSystem& files = instance.environment().files;
  const OutsideSettings& settings = query.settings;
  if (!settings.rrdp && !settings.rsync)
    reject_input("with neither RRDP nor rsync there is nothing to check", "leave one of them on");
  if (settings.ca_file) std::ignore = read_input_file(files, *settings.ca_file, kLargestTal);
  if (query.tals.empty()) {
    for (const Path& path : settings.tals) {
      const Bytes content = read_input_file(files, path, kLargestTal);
      query.tals.push_back(in_file(path.native(), [&] { return Tal::parse(content); }));
    }
  }
  return OutsideAudit{instance, query, excerpts}.run();
}

}  // namespace press
