#include "engine/recovery/state_repair.hpp"

#include <fmt/core.h>

#include "ca/ca_copies.hpp"
#include "ca/copied_tables.hpp"
#include "engine/change/patrol.hpp"
#include "engine/delegation/peer_rounds.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/stored_files.hpp"
#include "engine/state/uncopied_losses.hpp"
#include "keys/key_store.hpp"
#include "publisher/repository.hpp"
#include "support/text.hpp"
#include "validator/issuer.hpp"

namespace press {
namespace {

std::int64_t intents_in(const Tally& tally) { return tally.roas + tally.aspas + tally.router_keys + tally.dormant; }

/// Returns what a CA's published objects say.
std::set<Intent> published_intents(Instance& instance, const Ca& ca) {
  StoredFiles files{instance};
  Payloads payloads;
  const Products products = instance.cas().products(ca.name);
  for (const CaKey* key : ca.keys()) {
    for (const auto& [slot, product] : products) {
      if (product.issuer != key->id() || slot.is_ca_certificate()) continue;
      const auto type = product.name.type();
      const auto content = files.read(key->point.directory / product.name.str());
      Findings ignored;
      const auto object =
          type && content && sha256(*content) == product.hash ? try_decode(*type, *content, ignored) : std::nullopt;
      if (!object) fail(fmt::format("it has lost both the file {} and what that was to say", product.name.str()));
      payloads.add(*object);
    }
  }
  std::set<Intent> intents{payloads.roas.begin(), payloads.roas.end()};
  intents.insert(payloads.aspas.begin(), payloads.aspas.end());
  intents.insert(payloads.router_keys.begin(), payloads.router_keys.end());
  return intents;
}

/// Works out the change that mends what the copies could not.
class RepairPlanning {
 public:
  RepairPlanning(Instance& instance, const std::set<std::string>& with_lost_keys,
                 const std::set<std::string>& to_reissue, bool replaces_keys)
      : instance_(instance), with_lost_keys_(with_lost_keys), to_reissue_(to_reissue), replaces_keys_(replaces_keys) {}

  ChangeRequest run() && {
    for (const CaName& name : instance_.cas().names()) {
      try {
        const Ca ca = instance_.cas().get(name);
        if (!withdraw_strays(ca)) continue;
        recover_intents(ca);
        if (to_reissue_.contains(name.str())) std::ignore = reissue_of(request_.edits, instance_, name);
        reissue_lost_files(instance_, name, request_.edits);
        if (with_lost_keys_.contains(name.str())) replace_keys(ca);
      } catch (const Error& error) {
        request_.edits.erase(name);
        request_.complaints.push_back(
            {ProblemCode{"state_damaged"},
             fmt::format("the stored state of {} cannot be mended: {}", name.str(), error.problems().front().cause),
             "bring it back with " + the_operation("restore", "FILE"),
             {name.str()}});
      }
    }
    return std::move(request_);
  }

 private:
  /// Deals with files whose rows could not be rebuilt. Returns false if they stay, and hold the CA.
  bool withdraw_strays(const Ca& ca) {
    const std::vector<RsyncUri> strays = stray_files(instance_, ca);
    const bool has_lost_key = has_unknown_issuer(ca, instance_.cas().products(ca.name));
    if (strays.empty() && !has_lost_key) return true;
    // A parent here would go on publishing the certificate of the lost key.
    if (has_lost_key && ca.settings.kind != CaKind::remote) fail("it has lost both a key and its certificate");
    if (count_lost_intents(instance_, ca) > 0) fail("it has lost both intents and the record of its files");
    const std::string cause = fmt::format("the stored state of {} has lost {}the record of {}", ca.name.str(),
                                          has_lost_key ? "a key, and " : "", count_of(strays.size(), "published file"));
    if (!replaces_keys_) {
      request_.complaints.push_back({ProblemCode{"state_damaged"},
                                     cause,
                                     "bring it back with " + the_operation("restore", "FILE") + "; without a backup, " +
                                         the_operation("audit", "--repair --allow-withdrawals") +
                                         " withdraws the files, and signs its objects again",
                                     {ca.name.str()}});
      return false;
    }
    for (const RsyncUri& uri : strays) request_.foreign_files.try_emplace(uri);
    std::ignore = reissue_of(request_.edits, instance_, ca.name);
    request_.notes.push_back(cause + ", which it withdraws");
    return true;
  }

  void recover_intents(const Ca& ca) {
    const Intents intents = instance_.cas().intents(ca.name);
    if (std::ssize(intents) == intents_in(ca.tally)) return;
    std::vector<Addition> additions;
    for (const Intent& intent : published_intents(instance_, ca)) {
      if (!intents.contains(intent)) additions.push_back({intent, {}, {}});
    }
    const std::int64_t unknown = intents_in(ca.tally) - std::ssize(intents) - std::ssize(additions);
    request_.notes.push_back(fmt::format(
        "took {} of {} from what it publishes{}", count_of(additions.size(), "lost intent"), ca.name.str(),
        unknown > 0 ? fmt::format("; {} more were dormant, and must be added again", unknown) : std::string{}));
    reissue_of(request_.edits, instance_, ca.name).add = std::move(additions);
  }

  [[nodiscard]] bool is_lost(const CaKey& key) const {
    try {
      std::ignore = instance_.unlocked_keys().open(key.id());
      return false;
    } catch (const Error& error) {
      if (error.problems().front().code != ProblemCode{"key_missing"}) throw;
      return !instance_.hsm_keys().ledger().find(key.id());
    }
  }

  void replace_keys(const Ca& ca) {
    for (const CaKey* key : ca.all_keys()) {
      if (!is_lost(*key)) continue;
      const std::string cause = fmt::format("the private key {} of {} is lost", key->id().hex(), ca.name.str());
      if (!replaces_keys_ || ca.settings.kind == CaKind::trust_anchor) {
        request_.complaints.push_back(
            problem_of(instance_, {std::string{kPrivateKeysTable}, ca.name.str(), instance_.now(), 1, cause}));
      } else if (auto& recovery = reissue_of(request_.edits, instance_, ca.name).recovery) {
        recovery->lost_keys.insert(key->id());
        request_.notes.push_back(cause + ", and is replaced");
      }
    }
  }

  Instance& instance_;
  const std::set<std::string>& with_lost_keys_;
  const std::set<std::string>& to_reissue_;
  bool replaces_keys_;
  ChangeRequest request_;
};

}  // namespace

std::vector<AuditFinding> audit_state(Instance& instance) {
  std::vector<AuditFinding> findings;
  const Snapshot snapshot{instance};
  const auto add = [&](const Damage& damage, LostRows rows) {
    findings.push_back({"damaged", "state", printable(damage.table), problem_of(instance, damage, rows).to_string()});
  };
  for (const Damage& damage : instance.damage().list()) add(damage, LostRows::put_back);
  for (const Damage& damage : find_lost_rows(instance, all_rows())) add(damage, LostRows::found);
  const std::vector<Damage> noted = instance.damage().list();
  for (const Damage& damage : find_uncopied_losses(instance, instance.cas().names())) {
    if (std::ranges::find(noted, damage.cause, &Damage::cause) == noted.end()) add(damage, LostRows::found);
  }
  return findings;
}

std::vector<std::string> repair_state(Instance& instance, const ChangeOptions& options) {
  if (instance.is_stand_in()) return {};
  instance.check_integrity();
  mend_rows(instance, all_rows());
  instance.repository().verify_ownership();
  schedule_forgotten_peers(instance);
  // The manifests of these CAs may have gone stale for want of the rows.
  std::set<std::string> to_reissue;
  for (const Damage& damage : rebuild_rows(instance, instance.cas().names())) to_reissue.insert(damage.owner);

  std::vector<std::string> notes;
  std::set<std::string> with_lost_keys;
  const std::vector<Damage> noted = instance.damage().list();
  for (const Damage& damage : noted) {
    if (damage.table == kPrivateKeysTable) with_lost_keys.insert(damage.owner);
    // Intents that were taken for dormant while a key's row was lost are published again.
    if (damage.table == kKeyRows.name) {
      Problems{}.attempt({}, [&] {
        const Ca ca = instance.cas().get(CaName::parse(damage.owner));
        if (ca.tally.dormant > 0 && !ca.tally.renew_at) to_reissue.insert(damage.owner);
      });
    }
    if (damage.cause.empty()) notes.push_back(problem_of(instance, damage).cause);
  }
  for (const auto& [key, ca] : instance.ca_copies().keys_without_material()) with_lost_keys.insert(ca);
  // Unlocking may write, so it comes before the planning. Without a lost key or file, no passphrase is needed.
  if (!with_lost_keys.empty()) std::ignore = instance.unlocked_keys();
  const ChangeBuilder build = [&](Instance& current, Time /*now*/) {
    const Snapshot snapshot{current};
    return RepairPlanning{current, with_lost_keys, to_reissue, options.allow_withdrawals}.run();
  };
  ChangeRequest needed = build(instance, instance.now());
  if (!needed.edits.empty()) {
    ChangeReport report = make_change(instance, build, options);
    if (!report.problems.empty()) throw Error{ErrorKind::failed, std::move(report.problems)};
    std::ranges::move(report.notes, std::back_inserter(notes));
    // A peer that fails counts against health by itself.
    call_peers(instance, all_peers(instance), options, report);
    for (const Problem& problem : report.problems) notes.push_back(problem.to_string());
  }
  if (!needed.complaints.empty()) throw Error{ErrorKind::failed, std::move(needed.complaints)};
  if (notes.empty() && noted.empty()) return notes;

  StateWrite write{instance};
  for (const std::string& note : notes) write.record(Action::changed, "state", note, options.actor);
  write.damage().clear();
  write.commit();
  return notes;
}

}  // namespace press
