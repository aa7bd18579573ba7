#include "engine/health/ca_review.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "engine/state/contact_store.hpp"
#include "engine/state/health_store.hpp"
#include "engine/state/link_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

Remedy renew_advice() { return "run " + the_operation("renew") + ", and check that cron does"; }
Remedy parent_advice() {
  return "only its parent can renew it; " + the_operation("parent list") + " shows how that stands";
}

bool is_in_term(const Term& term, Time now) { return term.validity.contains(now) && now <= term.overdue_at(); }

Problem problem_with_term(const Ca& ca, const Term& term, const std::string& what, Remedy remedy, Time now) {
  const Validity& validity = term.validity;
  if (now > validity.end) {
    return {ProblemCode{"expired"},
            fmt::format("the {} expired at {}", what, format_time(validity.end)),
            std::move(remedy),
            {ca.name.str()}};
  }
  if (now > term.overdue_at()) {
    return {ProblemCode{"renewal_overdue"},
            fmt::format("renewal of the {} is overdue by {}; {} left", what, format_duration(now - term.renew_at),
                        format_duration(validity.end - now)),
            std::move(remedy),
            {ca.name.str()}};
  }
  return {
      ProblemCode{"not_valid_yet"},
      fmt::format("the {} is not valid before {}, which by this clock lies ahead", what, format_time(validity.start)),
      "correct the clock; if it is right, run " + the_operation("renew") + " with " + the_option("clock_is_right"),
      {ca.name.str()}};
}

std::int64_t published_count(const Ca& ca) { return ca.tally.roas + ca.tally.aspas + ca.tally.router_keys; }

class PointReview {
 public:
  PointReview(Instance& instance, const Ca& ca, ChainReader& chains)
      : instance_(instance), ca_(ca), chains_(chains), now_(instance.now()) {}

  std::vector<Problem> run() && {
    for (const CaKey* key : ca_.keys()) review_key(*key);
    review_places();
    if (ca_.settings.kind == CaKind::remote) {
      review_parents();
    } else if (published_count(ca_) > 0 && ca_.held().empty()) {
      report_damage("it has published payloads, but no certificate");
    }
    return std::move(problems_);
  }

 private:
  void report_damage(std::string_view what) {
    problems_.push_back({ProblemCode{"state_damaged"},
                         fmt::format("the stored state of {} is incomplete: {}", ca_.name.str(), what),
                         "restore a backup",
                         {ca_.name.str()}});
  }

  void review_key(const CaKey& key) {
    if (key.manifest && !is_in_term(key.manifest->term, now_))
      problems_.push_back(
          problem_with_term(ca_, key.manifest->term, "manifest of " + name_of_key(ca_, key), renew_advice(), now_));
    if (!key.certificate) return;
    if (const Term& term = key.certificate->term; !is_in_term(term, now_)) {
      const bool is_remote = ca_.settings.kind == CaKind::remote;
      problems_.push_back(problem_with_term(ca_, term, "certificate of " + name_of_key(ca_, key),
                                            is_remote ? parent_advice() : renew_advice(), now_));
      if (is_remote && now_ < term.validity.start)
        problems_.back().remedy = "correct the clock; if it is right, the parent's is ahead, and this ends by itself";
    }
    if (!key.manifest) report_damage("a certified key has no manifest");
  }

  void review_places() {
    const Settings& settings = instance_.settings();
    if (settings.offline) return;
    for (const auto& [name, resource_class] : ca_.classes) {
      const PublicationPoint& point = current_key(resource_class.keys).point;
      const RsyncUri base = RepositoryPlace::of(point).base;
      if ((settings.repository.exists && base == settings.repository.rsync) || chains_.is_remote(base, point.directory))
        continue;
      problems_.push_back(
          {ProblemCode{"not_published"},
           fmt::format("the certificate of {} names {}, which is neither this instance's repository nor "
                       "one where it has an account",
                       ca_.name.str(), base.str()),
           "give it that repository's response with " + the_operation("repository use") +
               ", or put the `repository` settings back",
           {ca_.name.str()}});
      return;
    }
  }

  void review_parents() {
    std::set<CaName> parents;
    for (const ParentLink& link : instance_.links().parents(ca_.name)) {
      if (!link.leaving) parents.insert(link.name);
    }
    if (ca_.held().empty()) report_uncertified(!parents.empty());
    const auto listed = instance_.health().listed_classes(ca_.name);
    for (const auto& [name, resource_class] : ca_.classes) {
      const auto& certificate = current_key(resource_class.keys).certificate;
      if (!certificate) continue;
      const CaName parent = RemoteClass::parse(name).parent;
      const PeerId peer = PeerId::parent(ca_.name, parent);
      if (!parents.contains(parent)) {
        problems_.push_back(
            {ProblemCode{"not_certified"},
             fmt::format("{} is not known any more, so its certificate can be neither checked nor renewed",
                         peer.to_string()),
             "add it again under that name, with " + the_operation("parent add"), peer.subject()});
      } else if (const auto found = listed.find(name); found != listed.end()) {
        review_issuer(peer, *certificate, found->second);
      }
    }
  }

  void review_issuer(const PeerId& parent, const Certification& ours, const ListedClass& listed) {
    // Where our own certificate ends no later, that is reported first.
    const bool ends_first = listed.issuer.end < ours.term.validity.end || now_ < listed.issuer.start;
    if (const auto severity = ends_first ? urgency_of(listed.issuer, now_) : std::nullopt) {
      problems_.push_back(
          {.code = listed.issuer.contains(now_) ? ProblemCode{"parent_expires"} : ProblemCode{"parent_invalid"},
           .cause = fmt::format("the own certificate of {} {}, and validators find nothing below one that is not valid",
                                parent.to_string(), describe_validity(listed.issuer, now_)),
           .remedy = "tell its operator; " + the_operation("renew") + " asks it again",
           .about = parent.subject(),
           .severity = *severity});
    }
    // A call that succeeds has brought a certificate, which may be the same again.
    if (!listed.unlisted.empty() && listed.unlisted == to_hex(sha256(ours.encoded)) &&
        instance_.contacts().get(parent).failures > 0) {
      problems_.push_back({ProblemCode{"not_certified"},
                           parent.to_string() + " lists no valid certificate for our key, and has issued no new one",
                           the_operation("renew") + " asks it again, and says why", parent.subject()});
    }
  }

  /// Returns whether anything was asked of the CA or of one below it.
  bool has_work() {
    std::set<CaName> seen;
    for (std::vector<CaName> waiting{ca_.name}; !waiting.empty();) {
      const CaName name = std::move(waiting.back());
      waiting.pop_back();
      if (!seen.insert(name).second) continue;
      const Ca ca = instance_.cas().get(name);
      if (ca.tally.dormant + published_count(ca) > 0 || !instance_.cas().delegated_children(name).empty()) return true;
      std::ranges::move(instance_.cas().children(name), std::back_inserter(waiting));
    }
    return false;
  }

  void report_uncertified(bool is_enrolled) {
    // This is all that shows of a lost state whose payloads were added by commands.
    const bool may_replace_lost_state = !is_enrolled && !instance_.cas().survey().first_expiry();
    const bool is_outage =
        !instance_.health().is_accepted_as_uncertified(ca_.name) &&
        (may_replace_lost_state || (is_enrolled && !instance_.cas().children(ca_.name).empty()) || has_work());
    Remedy remedy = ca_.repository || instance_.settings().repository.exists
                        ? "enrol it with " + the_operation("parent request") +
                              " or `anchor request`, or ask its parent for resources"
                        : "give it a place to publish, with " + the_operation("repository request");
    if (!ca_.suspended.empty()) remedy = "ask its parent's operator why it is not certified any more";
    if (is_outage) remedy += "; " + the_operation("acknowledge", ca_.name.str()) + " accepts it for now";
    problems_.push_back({.code = ProblemCode{"not_certified"},
                         .cause = ca_.name.str() + " has no certificate from a parent, so its ROAs are dormant",
                         .remedy = std::move(remedy),
                         .about = {ca_.name.str()},
                         .severity = is_outage ? Severity::error : Severity::warning});
  }

  Instance& instance_;
  const Ca& ca_;
  ChainReader& chains_;
  Time now_;
  std::vector<Problem> problems_;
};

}  // namespace

std::vector<Problem> review_point(Instance& instance, const Ca& ca, ChainReader& chains) {
  return PointReview{instance, ca, chains}.run();
}

std::vector<Problem> review_objects(const Ca& ca, Time now) {
  if (!ca.tally.renew_at || !ca.tally.expires_at) return {};
  const Term term{{{}, *ca.tally.expires_at}, *ca.tally.renew_at};
  if (is_in_term(term, now)) return {};
  return {problem_with_term(ca, term, "objects of " + ca.name.str(), renew_advice(), now)};
}

std::vector<Problem> loss_problems(Instance& instance) {
  std::vector<Problem> problems;
  for (const LossCount& count : instance.health().loss_counts()) {
    std::vector<std::string> effects;
    if (count.payloads > 0)
      effects.push_back(count_of(static_cast<std::size_t>(count.payloads), "published payload") + " went dormant");
    if (count.children > 0)
      effects.push_back(count_of(static_cast<std::size_t>(count.children), "delegated CA") + " lost resources");
    problems.push_back({ProblemCode{"payloads_lost"},
                        fmt::format("resources were taken from {} at {}, and {}", count.ca, format_time(count.since),
                                    join(effects, " and ")),
                        "have the parent give them back, remove what needs them, or accept the loss with " +
                            the_operation("acknowledge", count.ca),
                        {count.ca}});
  }
  return problems;
}

std::vector<Problem> dormancy_warnings(Instance& instance, std::map<std::string, std::int64_t> dormant_counts) {
  if (dormant_counts.empty()) return {};
  for (const LossCount& count : instance.health().loss_counts()) dormant_counts[count.ca] -= count.payloads;
  std::vector<Problem> warnings;
  for (const auto& [ca, count] : dormant_counts) {
    if (count <= 0) continue;
    warnings.push_back({.code = ProblemCode{"payloads_dormant"},
                        .cause = fmt::format("{} does not hold the resources for {}", ca,
                                             count_of(static_cast<std::size_t>(count), "dormant payload")),
                        .remedy = "give it the resources, or remove what " + the_operation("roa list", ca) +
                                  " and the other lists show as dormant",
                        .about = {ca},
                        .severity = Severity::warning});
  }
  return warnings;
}

}  // namespace press
