#include "validator/local_cache.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "support/disk_space.hpp"
#include "support/error.hpp"
#include "support/files.hpp"
#include "validator/cache_migrations.hpp"
#include "validator/good_copies.hpp"

namespace press {
namespace {

constexpr std::int32_t kApplicationId = 0x52506361;
constexpr Seconds kUnusedLifetime = std::chrono::days{30};

std::string tree_path(std::string_view uri) { return std::string{uri.substr(uri.find("://") + 3)}; }

/// A publication point, validated, with the files that were read for it.
struct Reading {
  PointResult result;
  GoodCopies::Files files;
};

class Synchronisation {
 public:
  Synchronisation(const Tal& tal, const SyncOptions& options, FileSystem& files, Database& database, Time now)
      : tal_(tal),
        options_(options),
        now_(now),
        at_(options.at.value_or(now)),
        http_(options.http),
        rrdp_(database, http_),
        rsync_(files, options.cache / ".state" / "rsync", options.http.timeout),
        fetcher_(http_, rrdp_, rsync_, options.transports, now),
        good_(database, files, options.cache, tal.key.id()) {}

  SyncResult run() && {
    forget_unused_copies();
    result_.walk = walk(
        Issuer{obtain_anchor()}, [this](const Issuer& issuer) { return visit(issuer); }, options_.max_chain_length);
    Faults& faults = result_.walk.faults;
    faults.insert(faults.begin(), anchor_faults_.begin(), anchor_faults_.end());
    faults.insert(faults.begin(), fetcher_.faults().begin(), fetcher_.faults().end());
    good_.sweep(now_ - kUnusedLifetime);
    return std::move(result_);
  }

 private:
  struct Anchor {
    Certificate certificate;
    Bytes bytes;
  };

  /// This comes before all writing, since a run that finds no room never gets to its end.
  void forget_unused_copies() {
    rsync_.forget_unused_since(now_ - kUnusedLifetime);
    try {
      rrdp_.forget_unused_since(now_ - kUnusedLifetime);
    } catch (const Error& error) {
      // Deleting rows takes space too, and perhaps more than this run needs.
      if (!may_be_for_lack_of_space(error)) throw;
    }
  }

  /// Of two valid certificates, the one that starts later wins, then the one that ends sooner, and then the one that
  /// was just fetched (RFC 10097 section 2).
  static bool outranks(const Validity& cached, const Validity& fetched) {
    return cached.start != fetched.start ? cached.start > fetched.start : cached.end < fetched.end;
  }

  std::optional<Anchor> judge_anchor(std::optional<Bytes> bytes, const std::string& source, Faults& faults) const {
    if (!bytes) return std::nullopt;
    Findings findings;
    auto certificate = validate_anchor(*bytes, tal_.key, at_, findings);
    add_faults(faults, source, findings);
    return certificate ? std::optional{Anchor{std::move(*certificate), std::move(*bytes)}} : std::nullopt;
  }

  Certificate obtain_anchor() {
    const auto rsync_uri = std::ranges::find_if(tal_.uris, &RsyncUri::has_scheme);
    const Path shown = tree_path(rsync_uri != tal_.uris.end() ? *rsync_uri : tal_.uris.front());
    const std::string owner = tal_.key.id().hex();
    std::optional<Anchor> anchor;
    for (auto uri = tal_.uris.begin(); uri != tal_.uris.end() && !anchor; ++uri)
      anchor = judge_anchor(fetcher_.fetch_file(*uri), *uri, anchor_faults_);

    // The TAL may name another file by now, and it is no fault that a cached certificate has expired and been replaced.
    Faults superseded;
    auto kept = judge_anchor(good_.read_sole_file(owner), "the cached trust anchor certificate",
                             anchor ? superseded : anchor_faults_);
    if (kept && anchor && outranks(kept->certificate.validity, anchor->certificate.validity)) {
      anchor_faults_.push_back({shown.native(),
                                {Severity::warning,
                                 "the cached trust anchor certificate was used, since the fetched one starts earlier, "
                                 "or starts with it and ends later",
                                 "RFC 10097 section 2"}});
      anchor.reset();
    }
    if (!anchor) anchor = std::move(kept);
    if (!anchor) {
      Problems problems;
      for (const Fault& fault : fetcher_.faults()) problems.add({}, fault.finding.message);
      for (const Fault& fault : anchor_faults_) problems.add({}, fault.to_string());
      problems.add({}, "there is no valid trust anchor certificate", "check the TAL, the network and the time");
      problems.throw_if_any(ErrorKind::failed);
      return {};
    }
    good_.keep(owner, shown.parent_path().native() + "/", {{shown.filename(), anchor->bytes}}, now_);
    return anchor->certificate;
  }

  Reading read(const Issuer& issuer, const DirectoryReader& source) const {
    Reading reading;
    const DirectoryReader recording = [&](const std::string& name) {
      auto bytes = source(name);
      if (bytes) reading.files.emplace(name, *bytes);
      return bytes;
    };
    reading.result = validate_point(issuer, recording, at_);
    return reading;
  }

  /// A manifest must be newer than the one that was last accepted from this key (RFC 9286 section 4.2.1).
  void reject_replay(const Issuer& issuer, const std::string& owner, Reading& fetched) {
    const std::string name{issuer.point().manifest.file_name()};
    const auto kept = good_.read(owner, name);
    const auto& offered = fetched.result.manifest;
    if (!fetched.result.usable || !offered || !kept || *kept == fetched.files.at(name)) return;
    Findings ignored;
    const auto known = std::get<Manifest>(decode_signed_object(*kept, ignored).content);
    if (offered->number > known.number && offered->validity.start > known.validity.start) return;
    const std::string message =
        fmt::format("it is a replay: number {} of {} is not after number {} of {}", offered->number.decimal(),
                    format_time(offered->validity.start), known.number.decimal(), format_time(known.validity.start));
    fetched.result = {
        .faults = {{issuer.point().manifest.str(), {Severity::error, message, "RFC 9286 section 4.2.1"}}}};
  }

  /// Tries twice, since the repository may have changed during the first fetch (RFC 6481 section 5).
  Reading fetch(const Issuer& issuer, const std::string& owner) {
    Reading fetched;
    for (const bool again : {false, true}) {
      const auto source = fetcher_.fetch(issuer.point(), again);
      if (!source) {
        fetched.result.faults = {{issuer.point().directory.str(), {Severity::error, "it could not be fetched", {}}}};
        break;
      }
      fetched = read(issuer, *source);
      reject_replay(issuer, owner, fetched);
      if (fetched.result.usable) break;
    }
    return fetched;
  }

  PointResult visit(const Issuer& issuer) {
    const PublicationPoint& point = issuer.point();
    // Under a new manifest name, numbers may start again (RFC 9981 section 2).
    const std::string owner = issuer.certificate().key.id().hex() + " " + point.manifest.str();
    Reading reading = fetch(issuer, owner);
    if (!reading.result.usable) {
      Reading kept = read(issuer, [&](const std::string& name) { return good_.read(owner, name); });
      if (!kept.result.usable) return std::move(reading.result);
      kept.result.faults = std::move(reading.result.faults);
      kept.result.faults.push_back(
          {point.directory.str(), {Severity::warning, "the last good copy was used", "RFC 9286 section 6.6"}});
      reading = std::move(kept);
      ++result_.kept_points;
    }
    try {
      good_.keep(owner, tree_path(point.directory.str()), reading.files, now_);
    } catch (const Error& error) {
      // The sweep would take the files that could not be shown for withdrawn ones.
      if (may_be_for_lack_of_space(error)) throw;
      // One CA's name that is another's directory must not end the run.
      reading.result.faults.push_back({point.directory.str(), {Severity::error, error.what(), {}}});
    }
    if (reading.result.tak) result_.successor = reading.result.tak->successor;
    return std::move(reading.result);
  }

  const Tal& tal_;
  const SyncOptions& options_;
  Time now_;
  Time at_;
  HttpClient http_;
  RrdpCopies rrdp_;
  RsyncCopies rsync_;
  Fetcher fetcher_;
  GoodCopies good_;
  Faults anchor_faults_;
  SyncResult result_;
};

}  // namespace

SyncResult sync_cache(const Tal& tal, const SyncOptions& options, FileSystem& files, const Clock& clock) {
  // No host name starts with a dot, so nothing fetched can land here.
  const Path state = options.cache / ".state";
  make_directories(files, state, Access::everyone);
  const auto lock = files.lock(state);
  // The database cannot even be opened on a full disk. These copies can be fetched again, and no payload rests on them.
  if (is_disk_full(files, state)) RsyncCopies{files, state / "rsync", {}}.forget_unused_since(Time::max());
  create_if_missing(files, state / "cache.db", Access::everyone);
  Database database{state / "cache.db"};
  database.migrate(kApplicationId, cache_migrations());
  // What a power cut takes from a cache is fetched again.
  database.execute("PRAGMA synchronous = NORMAL");
  return Synchronisation{tal, options, files, database, clock.now()}.run();
}

}  // namespace press
