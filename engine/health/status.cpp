#include "engine/health/status.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/ca_survey.hpp"
#include "engine/health/crl_health.hpp"
#include "engine/health/damage_status.hpp"
#include "engine/health/hsm_inventory.hpp"
#include "engine/health/key_problems.hpp"
#include "engine/health/outside_problems.hpp"
#include "publisher/object_store.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// With less than this, the next change may not fit.
constexpr std::uint64_t kLeastFreeBytes = 1'000'000;

Remedy renew_advice() { return "run " + the_operation("renew") + ", and check that cron does"; }
Remedy parent_advice() {
  return "only its parent can renew it; " + the_operation("parent list") + " shows how that stands";
}

struct DatedThing {
  Term term;
  std::string what;
  Remedy (*remedy)() = renew_advice;
};

std::vector<DatedThing> dated_things(const Ca& ca) {
  std::vector<DatedThing> things;
  const auto keys = ca.keys();
  for (const CaKey* key : keys) {
    const std::string owner =
        keys.size() == 1 ? ca.name.str() : fmt::format("{} (key {})", ca.name.str(), key->id().hex().substr(0, 8));
    if (key->manifest) things.push_back({key->manifest->term, "manifest of " + owner});
    if (key->certificate)
      things.push_back({key->certificate->term, "certificate of " + owner,
                        ca.settings.kind == CaKind::remote ? parent_advice : renew_advice});
  }
  if (ca.tally.renew_at && ca.tally.expires_at)
    things.push_back({{{{}, *ca.tally.expires_at}, *ca.tally.renew_at}, "objects of " + ca.name.str()});
  return things;
}

class StatusReader {
 public:
  explicit StatusReader(Instance& instance) : instance_(instance), status_{.now = instance.now()} {}

  Status read(const std::function<std::vector<CaName>()>& choose, const std::optional<CaName>& only = {}) && {
    try {
      instance_.repository().verify_ownership();
      status_.position = instance_.repository().position();
      check_outputs();
    } catch (const Error& error) {
      status_.problems.push_back(error.problems().front());
    }
    check_hsms(only);
    std::ranges::move(damage_problems(instance_, only), std::back_inserter(status_.problems));
    const Snapshot snapshot{instance_};
    add_all(choose());
    add_peers(only);
    for (const Problem& it : outside_problems(instance_))
      (it.severity == Severity::error ? status_.problems : status_.peers.warnings).push_back(it);
    for (Problem& found : crl_problems(instance_, only))
      (found.severity == Severity::error ? status_.problems : status_.peers.warnings).push_back(std::move(found));
    std::ranges::move(key_problems(instance_, only), std::back_inserter(status_.problems));
    if (status_.problems.empty() && instance_.is_blank())
      problem(ProblemCode{"no_cas"}, "there are no CAs", "declare them, and run " + the_operation("apply"));
    check_disks();
    return std::move(status_);
  }

  Status read_cas(const std::vector<CaName>& names) && {
    const Snapshot snapshot{instance_};
    add_all(names);
    return std::move(status_);
  }

 private:
  void add_all(const std::vector<CaName>& names) {
    for (const CaName& name : names) {
      try {
        add(instance_.cas().get(name));
      } catch (const Error& error) {
        problem(ProblemCode{"state_damaged"},
                fmt::format("the stored state of {} cannot be read: {}", name.str(), error.problems().front().cause),
                "restore a backup", {name.str()});
      }
    }
  }

  void add_peers(const std::optional<CaName>& only) {
    try {
      status_.peers = read_peer_overview(instance_, only, status_.problems);
    } catch (const Error& error) {
      problem(ProblemCode{"state_damaged"},
              "the stored state of a peer cannot be read: " + error.problems().front().cause, "restore a backup");
    }
    for (const CaStatus& entry : status_.cas) {
      if (entry.ca.settings.kind != CaKind::remote || !entry.ca.held().empty()) continue;
      const bool has_place = entry.ca.repository || instance_.settings().repository.exists;
      // Once the CA is enrolled with a parent, having no certificate is an outage.
      const bool is_enrolled = std::ranges::any_of(status_.peers.parents, [&](const ParentStatus& parent) {
        return parent.link.ca == entry.ca.name && !parent.link.leaving;
      });
      const bool has_work = entry.ca.tally.dormant > 0 || !instance_.cas().children(entry.ca.name).empty();
      const Severity severity = is_enrolled && has_work ? Severity::error : Severity::warning;
      (severity == Severity::error ? status_.problems : status_.peers.warnings)
          .push_back({ProblemCode{"not_certified"},
                      entry.ca.name.str() + " has no certificate from a parent, so its ROAs are dormant",
                      has_place ? "enrol it with " + the_operation("parent request") +
                                      " or `anchor request`, or ask its parent for resources"
                                : "give it a place to publish, with " + the_operation("repository request"),
                      {entry.ca.name.str()},
                      {},
                      severity});
    }
  }

  /// Returns whether the daemon's batching allows the lag, or a write-out that is under way explains it.
  bool is_lag_excused(Sequence shown) {
    constexpr Seconds kLongestWriteOut = std::chrono::minutes{5};
    // On another machine, a write-out may be under way that we cannot see.
    const Seconds grace{instance_.is_shared() ? 10 : 0};
    const Time deadline = instance_.objects().deadline_after(shown).value_or(status_.now - grace) + grace;
    return status_.now < deadline ||
           (status_.now < deadline + kLongestWriteOut && instance_.repository().is_being_written());
  }

  void problem(ProblemCode code, std::string cause, Remedy remedy, ProblemSubject about = {}) {
    status_.problems.push_back({code, std::move(cause), std::move(remedy), std::move(about)});
  }

  /// Of what stands above a CA, only certificates and manifests matter to it.
  std::optional<Expiry> first_expiry(const Ca& ca, bool with_objects) {
    std::optional<Expiry> first;
    if (const auto& parent = ca.settings.parent; parent && !ca.classes.empty()) {
      if (!above_.contains(*parent)) {
        above_[*parent].reset();
        above_[*parent] = first_expiry(instance_.cas().get(*parent), false);
      }
      first = above_[*parent];
    }
    for (DatedThing& thing : dated_things(ca)) {
      const Time end = thing.term.validity.end;
      if ((with_objects || !thing.what.starts_with("objects")) && (!first || end < first->at))
        first = Expiry{end, std::move(thing.what)};
    }
    return first;
  }

  void add(Ca ca) {
    const Time now = status_.now;
    for (const auto& [term, what, remedy] : dated_things(ca)) {
      if (now > term.validity.end) {
        problem(ProblemCode{"expired"}, fmt::format("the {} expired at {}", what, format_time(term.validity.end)),
                remedy(), {ca.name.str()});
      } else if (now > term.overdue_at()) {
        problem(ProblemCode{"renewal_overdue"},
                fmt::format("renewal of the {} is overdue by {}; {} left", what, format_duration(now - term.renew_at),
                            format_duration(term.validity.end - now)),
                remedy(), {ca.name.str()});
      } else if (now < term.validity.start) {
        problem(ProblemCode{"not_valid_yet"},
                fmt::format("the {} is not valid before {}, which by this clock lies ahead", what,
                            format_time(term.validity.start)),
                "correct the clock", {ca.name.str()});
      }
    }
    auto expiry = first_expiry(ca, true);
    const auto step = next_step(ca, instance_.settings().timing);
    status_.cas.push_back({std::move(ca), std::move(expiry), step});
  }

  void check_outputs() {
    const RepositoryPosition& position = status_.position;
    const auto check = [&](std::string_view output, const std::optional<Sequence>& shown) {
      if (shown.value_or(0) >= position.committed || is_lag_excused(shown.value_or(0))) return;
      problem(ProblemCode{"output_lags"},
              shown ? fmt::format("{} lags behind the database: it shows publication {} of {}", output, *shown,
                                  position.committed)
                    : fmt::format("{} lags behind the database: nothing is served", output),
              "run " + the_operation("renew") + ", which says what is in the way");
    };
    check("rsync", position.rsync);
    if (instance_.settings().repository.rrdp) check("RRDP", position.rrdp);
  }

  void check_hsms(const std::optional<CaName>& only) {
    try {
      std::ranges::move(hsm_problems(take_hsm_inventory(instance_), only), std::back_inserter(status_.problems));
    } catch (const Error& error) {
      status_.problems.push_back(error.problems().front());
    }
  }

  void check_disks() {
    const Settings& settings = instance_.settings();
    FileSystem& files = instance_.environment().files;
    for (const Path& directory :
         {settings.state, settings.repository.rsync_directory(), settings.repository.rrdp_directory()}) {
      if (!files.status(directory / ".")) continue;
      const DiskSpace space = files.space(directory);
      if (!space.writable) {
        problem(ProblemCode{"disk_unwritable"}, fmt::format("{} cannot be written", printable(directory.native())),
                "check the mount, and run this as the user who renews");
      } else if (space.available < kLeastFreeBytes) {
        problem(ProblemCode{"disk_full"}, fmt::format("the disk under {} is full", printable(directory.native())),
                "free some space");
      }
    }
  }

  Instance& instance_;
  Status status_;
  std::map<CaName, std::optional<Expiry>> above_;
};

}  // namespace

Status read_status(Instance& instance, const std::optional<CaName>& only) {
  Status status = StatusReader{instance}.read(
      [&] { return only ? std::vector{instance.cas().get(*only).name} : instance.cas().names(); }, only);
  std::vector<const Ca*> cas;
  cas.reserve(status.cas.size());
  for (const CaStatus& entry : status.cas) cas.push_back(&entry.ca);
  try {
    std::ranges::move(misplaced_keys(instance, cas), std::back_inserter(status.peers.warnings));
  } catch (const Error& error) {
    status.problems.push_back(error.problems().front());
  }
  return status;
}

Status check_status(Instance& instance, std::int64_t look_ahead) {
  return StatusReader{instance}.read([&] {
    const Time now = instance.now();
    // After the clock has stepped back, any CA may have something that is not valid yet.
    if (instance.cas().latest_manifest_time().value_or(now) > now) return instance.cas().names();
    return instance.cas().survey().in_need_of_a_look(now, look_ahead);
  });
}

Status read_ca_status(Instance& instance, const std::vector<CaName>& names) {
  return StatusReader{instance}.read_cas(names);
}

CaStatus read_one_ca_status(Instance& instance, const CaName& name) {
  Status status = read_ca_status(instance, {instance.cas().get(name).name});
  if (status.cas.empty()) throw Error{ErrorKind::failed, status.problems};
  return std::move(status.cas.front());
}

}  // namespace press
