#include "engine/health/problem_effects.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>

namespace press {
namespace {

enum class Harm : std::uint8_t { now, later };

/// Says how far a problem reaches. One that is about a CA always affects that CA.
enum class Reach : std::uint8_t {
  /// It affects the CAs below its CA, or all CAs if it is about none.
  all_below,
  /// If it is about no CA, it affects those that depend on this instance's own repository.
  own_repository,
  /// It affects the CAs below its CA, and none if it is about none.
  only_below_its_ca,
  only_its_ca,
};

struct CodeEffect {
  std::string_view code;
  Harm harm;
  Reach reach;
  /// A tenant is told this in place of the cause.
  std::string_view summary;
};

constexpr auto kCodeEffects = std::to_array<CodeEffect>({
    {"audit_fails", Harm::now, Reach::own_repository, "the files that are served are damaged"},
    {"ceremony_due", Harm::later, Reach::all_below, "a ceremony of the offline trust anchor is due"},
    {"child_too_large", Harm::later, Reach::only_its_ca, ""},
    {"class_suspended", Harm::now, Reach::all_below, "a remote parent no longer offers some resources"},
    {"clock_jumped", Harm::later, Reach::all_below, "the clock has jumped, so changes have to wait"},
    {"clock_wrong", Harm::now, Reach::all_below, "the clock is wrong"},
    {"commits_stall", Harm::later, Reach::all_below, "changes cannot be saved"},
    {"crl_large", Harm::later, Reach::all_below, "a CRL nears the size that validators take"},
    {"disk_full", Harm::later, Reach::all_below, "a disk is full"},
    {"disk_unwritable", Harm::later, Reach::all_below, "a disk cannot be written"},
    {"expired", Harm::now, Reach::all_below, "a manifest or certificate has expired"},
    {"files_damaged", Harm::now, Reach::own_repository, "public files went missing or changed"},
    {"hsm_unusable", Harm::later, Reach::all_below, "an HSM cannot be used"},
    {"identity_expires", Harm::later, Reach::only_below_its_ca, "an identity certificate is about to expire"},
    {"key_compromised", Harm::later, Reach::all_below, "a compromised key is not revoked yet"},
    {"key_in_other_store", Harm::later, Reach::only_its_ca, ""},
    {"key_missing", Harm::later, Reach::only_below_its_ca, "a private key is missing"},
    {"key_not_destroyed", Harm::later, Reach::only_its_ca, ""},
    {"key_remnants", Harm::later, Reach::only_its_ca, ""},
    {"key_revoked", Harm::now, Reach::all_below, "a key that is in use is no longer certified"},
    {"not_certified", Harm::now, Reach::all_below, "a certificate from a parent is missing"},
    {"not_published", Harm::now, Reach::all_below, "there is no repository to publish in"},
    {"not_valid_yet", Harm::now, Reach::all_below, "a manifest or certificate is not valid yet"},
    {"object_large", Harm::later, Reach::only_below_its_ca, "an object nears the size that validators take"},
    {"output_lags", Harm::now, Reach::own_repository, "the repository does not serve all that was published"},
    {"outside_foreign", Harm::now, Reach::own_repository, "validators are served files of another origin"},
    {"outside_invalid", Harm::now, Reach::own_repository, "validators are served something that is not valid"},
    {"outside_old", Harm::now, Reach::own_repository, "validators are served old files"},
    {"outside_partial", Harm::now, Reach::own_repository, "validators are not served all files"},
    {"outside_revoked", Harm::now, Reach::own_repository, "a certificate is revoked"},
    {"outside_unchecked", Harm::later, Reach::all_below, "the check from outside does not run"},
    {"outside_unreachable", Harm::now, Reach::own_repository, "a repository cannot be reached from outside"},
    {"parent_expires", Harm::later, Reach::all_below, "a remote parent's own certificate is about to expire"},
    {"parent_invalid", Harm::now, Reach::all_below, "a remote parent's own certificate is not valid"},
    {"peer_fails", Harm::later, Reach::all_below, "calls to a parent or repository fail"},
    {"peer_identity_expires", Harm::later, Reach::all_below, "a peer's identity certificate is about to expire"},
    {"peer_turns_us_away", Harm::now, Reach::all_below, "a parent or repository does not accept this instance"},
    {"renewal_fails", Harm::later, Reach::all_below, "renewals fail"},
    {"renewal_overdue", Harm::later, Reach::all_below, "the renewal of a manifest or certificate is overdue"},
    {"repository_differs", Harm::now, Reach::all_below, "it does not confirm that it has this instance's files"},
    {"repository_lags", Harm::now, Reach::all_below, "it lacks changes that were saved"},
    {"retired_key_certified", Harm::later, Reach::all_below, "a retired key is still certified"},
    {"route_dump_old", Harm::later, Reach::all_below, "changes are checked against an old route dump"},
    {"route_dump_unreadable", Harm::later, Reach::all_below, "the route dump cannot be read, so ROAs cannot change"},
    {"rows_lost", Harm::later, Reach::all_below, "part of the stored state went missing"},
    {"signing_fails", Harm::later, Reach::all_below, "a change could not be signed"},
    {"snapshot_large", Harm::later, Reach::own_repository, "the RRDP snapshot nears the size that validators take"},
    {"state_damaged", Harm::now, Reach::all_below, "the stored state is damaged"},
    {"tls_certificate_expires", Harm::later, Reach::all_below, "the daemon's TLS certificate needs to be replaced"},
    {"uri_dubious", Harm::later, Reach::own_repository, "some validators may not fetch from the repository's URIs"},
});

CodeEffect effect_of(const Problem& problem) {
  const auto* found = std::ranges::find(kCodeEffects, problem.code.str(), &CodeEffect::code);
  if (found != kCodeEffects.end()) return *found;
  return {problem.code.str(), Harm::now, Reach::all_below, "there is a problem"};
}

}  // namespace

bool affects(const Problem& problem, const CaName& ca, const Chain& chain) {
  const ProblemSubject& about = problem.about;
  const Reach reach = effect_of(problem).reach;
  if (about.ca == ca.str()) return true;
  if (!about.ca.empty())
    return chain.above.contains(about.ca) && about.peer_kind != "child" && reach != Reach::only_its_ca;
  if (!about.peer.empty()) return about.peer_kind == "repository" && chain.repositories.contains(about.peer);
  return reach == Reach::all_below || (reach == Reach::own_repository && chain.uses_own_repository);
}

bool harms_payloads(const Problem& problem) {
  return problem.severity == Severity::error && effect_of(problem).harm == Harm::now;
}

Problem tenants_view(const Problem& problem, const Principal& tenant, const CaName& own) {
  const ProblemSubject& about = problem.about;
  if (tenant.cas && std::ranges::find(*tenant.cas, about.ca, &CaName::str) != tenant.cas->end())
    return tenant.view_of(problem);
  Problem told{.code = problem.code,
               .remedy = "tell this instance's operator",
               .about = {own.str()},
               .severity = problem.severity};
  const std::string_view summary = effect_of(problem).summary;
  if (!about.ca.empty()) {
    told.cause = fmt::format("in the chain above {}, {}", own.str(), summary);
  } else if (!about.peer.empty()) {
    told.cause = fmt::format("at a remote repository on which {} depends, {}", own.str(), summary);
  } else {
    told.cause = fmt::format("in this instance, {}", summary);
    told.about = {};
  }
  return told;
}

}  // namespace press
