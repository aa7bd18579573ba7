#include "engine/change/checked_cas.hpp"

#include <algorithm>

#include "ca/ca_copies.hpp"
#include "ca/copied_tables.hpp"
#include "engine/state/state_copies.hpp"
#include "engine/state/uncopied_losses.hpp"
#include "publisher/copied_tables.hpp"

namespace press {
namespace {

/// After a request has failed, a state with no more rows than this is compared as a whole.
constexpr std::int64_t kMostRowsAfterFailure = 2000;

}  // namespace

void CheckedCas::check(const CaName& ca, RowScope scope) const {
  if (checked_.emplace(scope.table->name, scope.key, scope.from).second && !instance_.copies().matches(scope))
    differing_[ca].push_back(std::move(scope));
}

void CheckedCas::throw_if_mendable() const {
  if (!may_mend_ || differing_.empty()) return;
  std::vector<RowScope> all;
  for (const auto& [ca, scopes] : differing_) all.insert(all.end(), scopes.begin(), scopes.end());
  throw RowsDiffer{std::move(all)};
}

ChangeRequest CheckedCas::build(const ChangeBuilder& builder, Time now) {
  try {
    ChangeRequest request = builder(instance_, now);
    if (!request.edits.empty()) check(request.edits.begin()->first, {&kLastPublicationRow});
    // An edit may be empty only because an intent is missing.
    for (const auto& [name, edit] : request.edits) check(name, {&kIntentRows, {name.str()}});
    return request;
  } catch (const Error& error) {
    if (!may_mend_) throw;
    const RowCopies& copies = instance_.copies();
    std::vector<RowScope> scopes = copies.exceed(kMostRowsAfterFailure) ? std::vector<RowScope>{} : all_rows();
    if (const std::string& ca = error.problems().front().about.ca; scopes.empty() && !ca.empty())
      scopes = {{&kCaRows, {ca}}, {&kKeyRows, {ca}}};
    std::erase_if(scopes, [&](const RowScope& scope) { return copies.matches(scope); });
    if (scopes.empty()) throw;
    throw RowsDiffer{std::move(scopes)};
  }
}

void CheckedCas::check_files(const CaName& ca, const CaKey& key) const {
  const RsyncUri& own = instance_.settings().repository.rsync;
  const std::string base = RepositoryPlace::of(key.point).base.str();
  if (base == own.str()) {
    check(ca, RowScope::below(kObjectRows, key.point.directory.str().substr(base.size())));
  } else {
    check(ca, {&kRemoteRepositoryRows, {base}});
    check(ca, {&kRemoteObjectRows, {key.point.directory.str()}});
  }
  if (!key.certificate) return;
  const RsyncUri& uri = key.certificate->uri;
  const auto path = uri.relative_to(own);
  if (path) check(ca, {&kObjectRows, {std::string{*path}}});
  if (!path || is_publishers_path(*path))
    check(ca, {&kRemoteObjectRows, {uri.directory().str(), std::string{uri.file_name()}}});
}

void CheckedCas::conclude(Plan& plan, const Exclusions& exclusions) {
  for (const auto& [name, change] : plan.changes) {
    if (!change.before) continue;
    for (const CaKey* key : change.before->keys()) check_files(name, *key);
  }
  throw_if_mendable();
  for (const auto& [ca, scopes] : differing_) {
    if (exclusions.contains(ca) && exclusions.at(ca) == Exclusion::everything) continue;
    const std::vector<Damage> lost = find_lost_rows(instance_, scopes);
    if (lost.empty()) continue;
    plan.failures.insert(plan.failures.begin(), Failure{ca, Exclusion::everything, ErrorKind::failed,
                                                        problem_of(instance_, lost.front(), LostRows::found)});
  }
}

void hold_cas_with_lost_keys(Plan& plan, const Edits& edits) {
  for (const auto& [name, change] : plan.changes) {
    if (!change.before || (edits.contains(name) && edits.at(name).recovery)) continue;
    // Such products would be forgotten, and their files left behind.
    const Products retired{change.retired.begin(), change.retired.end()};
    if (!has_unknown_issuer(*change.before, retired)) continue;
    plan.failures.push_back({name,
                             Exclusion::edits,
                             ErrorKind::failed,
                             {ProblemCode{"state_damaged"},
                              "the stored state of " + name.str() + " has lost the row of a key that it publishes with",
                              "run " + the_operation("audit", "--repair") + ", which says if it needs a backup",
                              {name.str()}}});
  }
}

std::optional<Ca> CheckedCas::find(const CaName& name) const {
  for (RowScope& scope : instance_.ca_copies().header_of(name)) check(name, std::move(scope));
  return cas_.find(name);
}

std::vector<CaName> CheckedCas::children(const CaName& parent) const {
  // A child whose row is lost cannot be looked up by its parent.
  if (instance_.ca_copies().certifies_cas(parent)) check(parent, {&kCaRows});
  return cas_.children(parent);
}

std::vector<CaName> CheckedCas::delegated_children(const CaName& parent) const {
  check(parent, {&kChildRows, {parent.str()}});
  return cas_.delegated_children(parent);
}

std::optional<Child> CheckedCas::delegated_child(const CaName& parent, const CaName& name) const {
  for (const CopiedTable* table : {&kChildRows, &kChildKeyRows}) check(parent, {table, {parent.str(), name.str()}});
  return cas_.delegated_child(parent, name);
}

Intents CheckedCas::intents(const CaName& name) const {
  check(name, {&kIntentRows, {name.str()}});
  return cas_.intents(name);
}

Products CheckedCas::products(const CaName& name) const {
  check(name, {&kProductRows, {name.str()}});
  return cas_.products(name);
}

std::vector<Revocation> CheckedCas::revocations(const KeyId& key) const {
  if (const auto ca = instance_.ca_copies().owner_of_key(key.hex()))
    check(CaName::parse(*ca), {&kRevocationRows, {key.hex()}});
  return cas_.revocations(key);
}

std::optional<CaName> CheckedCas::directory_owner(const CaName& directory) const {
  return cas_.directory_owner(directory);
}

std::vector<CaName> CheckedCas::aspa_holders(Asn customer) const { return cas_.aspa_holders(customer); }

bool mend_for_change(Instance& instance, const RowsDiffer& rows, std::vector<Problem>& warnings) {
  try {
    for (const Damage& damage : mend_rows(instance, rows.scopes))
      warnings.push_back(problem_of(instance, damage).with_severity(Severity::warning));
    return true;
  } catch (const Error& error) {
    warnings.push_back(error.problems().front().within("cannot put back lost rows: ").with_severity(Severity::warning));
    return false;
  }
}

bool rebuild_for_change(Instance& instance, const std::vector<Failure>& failures, std::vector<Problem>& warnings) {
  std::set<CaName> names;
  for (const Failure& failure : failures) {
    if (failure.problem.code == ProblemCode{"state_damaged"}) names.insert(failure.ca);
  }
  try {
    const std::vector<Damage> rebuilt = rebuild_rows(instance, {names.begin(), names.end()});
    for (const Damage& damage : rebuilt)
      warnings.push_back(problem_of(instance, damage).with_severity(Severity::warning));
    return !rebuilt.empty();
  } catch (const Error& error) {
    warnings.push_back(error.problems().front().within("cannot put back lost rows: ").with_severity(Severity::warning));
    return false;
  }
}

void note_damaged_cas(Instance& instance, const std::vector<Problem>& problems) {
  std::vector<Damage> damage;
  for (const Problem& problem : problems) {
    if (problem.about.ca.empty()) continue;
    if (problem.code == ProblemCode{"state_damaged"} || problem.code == ProblemCode{"rows_lost"})
      damage.push_back({std::string{kCaRows.name}, problem.about.ca, instance.now(), 1, problem.cause});
    // An HSM's keys are looked for each time that health is asked about.
    if (problem.code == ProblemCode{"key_missing"} && instance.environment().hsms.empty())
      damage.push_back({std::string{kPrivateKeysTable}, problem.about.ca, instance.now(), 1, problem.cause});
  }
  note_damage(instance, damage);
}

}  // namespace press
