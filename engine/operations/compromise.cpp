#include "engine/operations/compromise.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/delegation/peer_rounds.hpp"
#include "engine/operations/key_replacement.hpp"
#include "engine/state/ceremony_store.hpp"
#include "engine/state/identity_store.hpp"
#include "engine/state/link_store.hpp"
#include "engine/state/state_write.hpp"
#include "engine/state/token_store.hpp"
#include "keys/key_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A parent that publishes within the minute of RFC 8182 section 3.3.2 is waited for.
constexpr Seconds kLongestWaitForParent = std::chrono::minutes{2};
constexpr Seconds kPauseForParent{2};
/// Further rounds are needed only while a daemon takes steps beside the command.
constexpr int kMostCompromiseRounds = 10;

std::string some_of(std::vector<std::string> names) {
  constexpr std::size_t kMostNamed = 10;
  const std::size_t count = names.size();
  names.resize(std::min(count, kMostNamed));
  return join(names, ", ") + (count > kMostNamed ? fmt::format(" and {} more", count - kMostNamed) : "");
}

std::vector<KeyRecord> unrevoked_compromised_keys(Instance& instance, const std::optional<CaName>& ca) {
  std::vector<KeyRecord> records = instance.key_records().pending();
  std::erase_if(records, [&](const KeyRecord& record) {
    if (record.distrust != Distrust::compromised) return true;
    if (ca) return record.ca != *ca;
    const auto owner = instance.cas().find(record.ca);
    return owner && owner->settings.kind == CaKind::trust_anchor;
  });
  return records;
}

/// A parent that was given up may never answer again, so its key counts only until the last known certificate ends.
bool is_abandoned_but_certified(Instance& instance, const KeyRecord& record, Time now) {
  constexpr Seconds kAssumedValidity = std::chrono::days{365};
  if (!record.abandoned_at || record.revoked_at) return false;
  const std::vector<KeyCertificate> certificates = instance.key_records().certificates(record.id);
  if (certificates.empty()) return now < *record.abandoned_at + kAssumedValidity;
  return std::ranges::any_of(certificates, [&](const KeyCertificate& it) { return now <= it.validity.end; });
}

Remedy remedy_for_abandoned(Instance& instance, const CaName& ca, const CaName& parent) {
  if (parent == offline_parent())
    return "hold a ceremony with that anchor, beginning with " + the_operation("anchor request", ca.str());
  if (instance.links().parent(ca, parent)) return the_operation("renew") + " asks it to revoke the key";
  return "add it again with " + the_operation("parent add", ca.str() + " FILE --name " + parent.str()) +
         ", which has the key revoked, and then leave it with " +
         the_operation("parent remove", ca.str() + " " + parent.str()) +
         "; if it cannot be reached, ask its operator to revoke the key, which counts here until its certificate ends";
}

std::vector<Problem> problems_of_abandoned_keys(Instance& instance, const std::optional<CaName>& only) {
  std::vector<Problem> problems;
  for (const CaName& name : only ? std::vector{*only} : instance.cas().names()) {
    for (const KeyRecord& record : instance.key_records().of(name, std::nullopt)) {
      if (!record.remote_parent || !is_abandoned_but_certified(instance, record, instance.now())) continue;
      problems.push_back({ProblemCode{"key_compromised"},
                          fmt::format("the key {} of {} may still be certified: the parent {} was given up before it "
                                      "had confirmed the revocation",
                                      record.id.hex(), name.str(), record.remote_parent->str()),
                          remedy_for_abandoned(instance, name, *record.remote_parent),
                          {name.str()}});
    }
  }
  return problems;
}

class CompromiseDeclaration {
 public:
  CompromiseDeclaration(Instance& instance, std::optional<CaName> only, Time now)
      : instance_(instance), only_(std::move(only)), now_(now) {
    for (const KeyRecord& record : unrevoked_compromised_keys(instance, only_))
      unfinished_.insert(record.distrusted_at.value_or(now));
  }

  ChangeRequest make() && {
    if (only_) {
      declare_one(*only_);
    } else {
      declare_all();
    }
    advise();
    if (marked_.empty()) return std::move(request_);
    request_.with_commit = [marked = std::move(marked_), now = now_](StateWrite& write) {
      for (const KeyRecord& planned : marked) {
        KeyRecord record = write.key_records().find(planned.id).value_or(planned);
        record.distrust_for(Distrust::compromised, now);
        write.key_records().save(record);
      }
    };
    return std::move(request_);
  }

 private:
  void declare_one(const CaName& name) {
    if (instance_.ceremonies().anchor(name))
      reject_input(name.str() + " is an offline anchor", "run this on its machine, and then hold a ceremony");
    const Ca ca = instance_.cas().get(name);
    declare(ca);
    if (ca.all_keys().empty()) request_.notes.push_back(name.str() + " holds no resources, so it has no key in use");
    if (instance_.cas().without_parent().size() > 1 || ca.settings.parent || !instance_.cas().children(name).empty()) {
      request_.notes.push_back("left to do: if the state or a backup leaked, so did the keys of its other CAs; run " +
                               the_operation("rollover compromised", "--all").to_string());
    }
  }

  void declare_all() {
    std::vector<std::string> anchors;
    const std::vector<CaName> names = instance_.cas().names();
    for (const CaName& name : names) {
      try {
        const Ca ca = instance_.cas().get(name);
        if (ca.settings.kind == CaKind::trust_anchor) {
          anchors.push_back(name.str());
        } else {
          declare(ca);
        }
      } catch (const Error& error) {
        request_.complaints.push_back(
            {ProblemCode{"state_damaged"},
             fmt::format("the keys of {} cannot be read, and stay: {}", name.str(), error.problems().front().cause),
             "use " + the_operation("restore", "FILE") + ", and repeat this",
             {name.str()}});
      }
    }
    if (anchors.size() == names.size()) {
      refuse(ProblemCode{"no_key_to_roll"}, names.empty() ? "there are no CAs" : "there are only trust anchors",
             names.empty() ? "check that -c names the right configuration" : "name each anchor");
    }
    if (anchors.empty()) return;
    request_.notes.push_back(fmt::format("left to do: trust anchors keep their keys ({}); run {} for each",
                                         some_of(anchors), the_operation("rollover compromised", "CA").to_string()));
  }

  void declare(const Ca& ca) {
    const std::vector<KeyRecord> records = instance_.key_records().of(ca.name, ca);
    const bool resumes = std::ranges::any_of(records, [&](const KeyRecord& record) {
      return record.distrust == Distrust::compromised && unfinished_.contains(record.distrusted_at.value_or(Time{}));
    });
    for (const KeyRecord& record : records) {
      if (record.revoked_at && record.destroyed_at) continue;
      if (record.abandoned_at) {
        request_.notes.push_back(
            fmt::format("left to do: the former parent {} of {} has not confirmed that it revoked the key {}; ask it",
                        record.remote_parent ? record.remote_parent->str() : "", ca.name.str(), record.id.hex()));
        if (!is_abandoned_but_certified(instance_, record, now_)) continue;
      }
      if (record.distrust == Distrust::compromised) continue;
      if (resumes && is_replacement(ca, record)) {
        spared_.push_back(record.id.hex() + " of " + ca.name.str());
      } else {
        marked_.push_back(record);
        request_.events.push_back({ca.name, Action::rollover, "key", "compromised: " + record.id.hex()});
      }
    }
    if (instance_.identities().find(ca.name)) identities_.push_back(ca.name.str());
  }

  /// A repeat that gave up the keys made for the last try would never end under a slow parent. After a day it may as
  /// well be meant for a second leak, unless each step needs a ceremony or a new TAL.
  [[nodiscard]] bool is_replacement(const Ca& ca, const KeyRecord& record) const {
    if (record.destroyed_at) return false;
    return ca.settings.kind == CaKind::trust_anchor || record.remote_parent == offline_parent() ||
           record.created_at.value_or(Time{}) > now_ - std::chrono::hours{24};
  }

  void advise() {
    std::vector<std::string>& notes = request_.notes;
    if (!spared_.empty()) {
      notes.push_back(
          fmt::format("this goes on with an unfinished replacement, and keeps the keys made for it ({}); if those have "
                      "leaked too, run it again once it is finished",
                      some_of(spared_)));
    }
    if (!identities_.empty()) {
      notes.push_back(fmt::format(
          "left to do: whoever has the identity of {} can have new keys certified; run {}, and give each parent, "
          "repository and child a new request or response",
          some_of(identities_), the_operation("identity replace", only_ ? only_->str() : "CA").to_string()));
    }
    if (instance_.identities().find(std::nullopt)) {
      notes.push_back(
          fmt::format("left to do: if the publication server's identity leaked too, run {}, and give each publisher a "
                      "new response",
                      the_operation("identity replace", "--server").to_string()));
    }
    std::vector<std::string> tokens;
    for (const Principal& token : instance_.tokens().list()) {
      if (!only_ || token.reaches(*only_)) tokens.push_back(token.name);
    }
    notes.push_back(tokens.empty() ? "there are no API tokens to replace"
                                   : fmt::format("left to do: replace the API tokens ({}), with {} and {}",
                                                 some_of(tokens), the_operation("token revoke").to_string(),
                                                 the_operation("token create").to_string()));
    advise_on_backups();
  }

  void advise_on_backups() {
    const Path& state = instance_.settings().state;
    std::vector<std::string> copies;
    for (const DirectoryEntry& entry : instance_.environment().files.list(state)) {
      if (entry.name.starts_with("before-")) copies.push_back(printable((state / entry.name).native()));
    }
    request_.notes.push_back(fmt::format(
        "left to do: old backups hold the leaked keys; {}make a new one with {} once all is replaced, and destroy the "
        "others{}",
        instance_.keys().is_encrypted() ? "change the passphrase, " : "", the_operation("backup").to_string(),
        copies.empty() ? "" : ", with " + some_of(copies)));
  }

  Instance& instance_;
  std::optional<CaName> only_;
  Time now_;
  /// These are the times of the declarations whose keys are not all revoked.
  std::set<Time> unfinished_;
  std::vector<KeyRecord> marked_;
  std::vector<std::string> spared_;
  std::vector<std::string> identities_;
  ChangeRequest request_;
};

/// Takes the keys of one declaration as far as they can go.
class CompromiseRun {
 public:
  CompromiseRun(Instance& instance, std::optional<CaName> only, const ChangeOptions& options, ChangeReport& report)
      : instance_(instance), only_(std::move(only)), options_(options), report_(report) {}

  void run() {
    const std::vector<KeyRecord> declared = unrevoked();
    const Time deadline = instance_.now() + kLongestWaitForParent;
    for (int rounds = 0; rounds < kMostCompromiseRounds;) {
      const auto before = progress();
      call(peers_concerned());
      pursue_replacements(instance_, options_, report_);
      const std::vector<KeyRecord> left = unrevoked();
      if (left.empty()) break;
      if (progress() != before) {
        ++rounds;
        continue;
      }
      const auto is_brief = [&](const KeyRecord& record) { return hindrance_to(instance_, record).is_brief; };
      if (instance_.now() >= deadline || std::ranges::none_of(left, is_brief)) break;
      instance_.environment().clock.sleep_for(kPauseForParent);
    }
    conclude(declared);
  }

 private:
  std::vector<KeyRecord> unrevoked() { return unrevoked_compromised_keys(instance_, only_); }

  /// Returns a value that changes with every step, whoever takes it.
  std::map<KeyId, std::int64_t> progress() {
    std::map<KeyId, std::int64_t> versions;
    for (const KeyRecord& record : unrevoked()) {
      const auto ca = instance_.cas().find(record.ca);
      versions.emplace(record.id, ca ? ca->version : 0);
    }
    return versions;
  }

  std::set<PeerId> peers_concerned() {
    std::set<PeerId> peers;
    const auto add_repository = [&](const RsyncUri& directory) {
      if (const auto base = instance_.links().base_of(directory)) peers.insert(PeerId::repository(*base));
    };
    for (const KeyRecord& record : unrevoked()) {
      if (record.remote_parent && record.remote_parent != offline_parent())
        peers.insert(PeerId::parent(record.ca, *record.remote_parent));
      const auto ca = instance_.cas().find(record.ca);
      for (const CaKey* key : ca ? ca->keys() : std::vector<const CaKey*>{}) {
        add_repository(key->point.directory);
        if (key->certificate && !record.remote_parent) add_repository(key->certificate->uri.directory());
      }
    }
    return peers;
  }

  /// A peer that has failed once is not called again, so that each costs one timeout at most.
  void call(std::set<PeerId> peers) {
    std::erase_if(peers, [&](const PeerId& peer) {
      return !called_.insert(peer).second && instance_.contacts().get(peer).failures > 0;
    });
    call_peers(instance_, peers, options_, report_);
  }

  void conclude(const std::vector<KeyRecord>& declared) {
    const std::vector<KeyRecord> left = unrevoked();
    // A daemon may have committed the last revocation, and not yet have made it public.
    write_out(instance_, report_);
    std::set<PeerId> behind = called_;
    std::erase_if(behind, [&](const PeerId& peer) {
      return peer.kind != PeerKind::repository || !instance_.contacts().get(peer).behind_since;
    });
    call(std::move(behind));

    for (Problem& problem : problems_of_abandoned_keys(instance_, only_))
      report_.problems.push_back(std::move(problem));
    if (left.empty() && report_.problems.empty() && !declared.empty()) {
      report_.notes.push_back(fmt::format("every compromised key is revoked and destroyed; {} is the record",
                                          the_operation("key list", only_ ? only_->str() : "CA").to_string()));
    }
    if (report_.problems.empty() && !left.empty()) report_.problem_kind = ErrorKind::not_due;
    for (const KeyRecord& record : left) report_.problems.push_back(hindrance_to(instance_, record).problem);
  }

  Instance& instance_;
  std::optional<CaName> only_;
  const ChangeOptions& options_;
  ChangeReport& report_;
  std::set<PeerId> called_;
};

}  // namespace

ChangeBuilder declare_compromise(std::optional<CaName> ca) {
  return [ca = std::move(ca)](Instance& instance, Time now) { return CompromiseDeclaration{instance, ca, now}.make(); };
}

ChangeReport replace_compromised_keys(Instance& instance, const std::optional<CaName>& ca,
                                      const ChangeOptions& options) {
  ChangeReport report = make_change(instance, declare_compromise(ca), options);
  // What is left to do comes last, and each note of a peer once.
  const std::vector<std::string> advice = std::exchange(report.notes, {});
  CompromiseRun{instance, ca, options, report}.run();
  std::set<std::string> seen;
  std::erase_if(report.notes, [&](const std::string& note) { return !seen.insert(note).second; });
  report.notes.insert(report.notes.end(), advice.begin(), advice.end());
  return report;
}

}  // namespace press
