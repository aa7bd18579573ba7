#include <fmt/core.h>

#include <algorithm>

#include "engine/operations/distinct_additions.hpp"
#include "engine/operations/operations.hpp"
#include "engine/operations/resource_review.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Compares one declared CA with what is stored.
class CaComparison {
 public:
  CaComparison(const CaName& name, const DeclaredCa& declared, bool prune, ChangeRequest& request)
      : name_(name), declared_(declared), prune_(prune), request_(request) {}

  void run(const std::optional<Ca>& stored, const Intents& intents) {
    Edit edit{.origin = declared_.origin, .where = declared_.where, .incomplete = declared_.incomplete};
    if (!stored || stored->settings != declared_.settings || stored->origin != declared_.origin)
      edit.settings = declared_.settings;
    if (declared_.resource_list && !declared_.incomplete) {
      review_resource_list(*declared_.resource_list, stored ? stored->settings.entitlement : ResourceSet{}, name_,
                           {name_.str()}, request_);
    }
    std::size_t taken_over = 0;
    for (const Addition& addition : declared_.intents) wanted_.add(addition);
    for (const Addition& addition : wanted_.all()) {
      if (const auto* aspa = std::get_if<Aspa>(&addition.intent)) customers_.insert(aspa->customer);
      // A file says all there is to say of what it declares, so a comment that it lacks goes.
      const IntentRecord record{addition.origin, addition.comment.value_or(Comment{})};
      const auto known = intents.find(addition.intent);
      if (known == intents.end() || known->second != record)
        edit.add.push_back({addition.intent, record.origin, addition.where, record.comment});
      if (known != intents.end() && !known->second.origin.is_file()) ++taken_over;
    }
    if (taken_over > 0) {
      request_.notes.push_back(fmt::format("files now declare, and so own, {} that commands had added to {}",
                                           count_of(taken_over, "object"), name_.str()));
    }
    request_.notes.insert(request_.notes.end(), declared_.list_notes.begin(), declared_.list_notes.end());
    for (const auto& list : declared_.doubtful_lists) {
      const bool adds =
          std::ranges::any_of(edit.add, [&](const Addition& addition) { return addition.origin.file == list.first; });
      if (adds) request_.notes.push_back(fmt::format("check {}: {}", printable(list.first), list.second));
    }
    if (declared_.has_unmanaged_roas) hand_over_roas(intents, edit);
    drop_undeclared(intents, edit);
    if (edit.settings || !edit.add.empty() || !edit.drop.empty() || edit.incomplete)
      request_.edits.emplace(name_, std::move(edit));
  }

 private:
  /// The ROAs that files declared until now stay published, and pass to commands and the API.
  void hand_over_roas(const Intents& intents, Edit& edit) {
    std::size_t handed_over = 0;
    for (const auto& [intent, record] : intents) {
      if (!std::holds_alternative<RoaPayload>(intent)) continue;
      wanted_.add({intent});
      if (!record.origin.is_file()) continue;
      edit.add.push_back({intent, {}, declared_.where});
      ++handed_over;
    }
    if (handed_over > 0) {
      request_.notes.push_back(fmt::format("commands and the API now own {} that files had declared for {}",
                                           count_of(handed_over, "ROA"), name_.str()));
    }
  }

  void drop_undeclared(const Intents& intents, Edit& edit) {
    std::vector<std::string> left_alone;
    bool leaves_roas = false;
    std::map<std::string, std::size_t> doubtful;
    for (const auto& [intent, record] : intents) {
      if (wanted_.contains(intent)) continue;
      const Origin& origin = record.origin;
      const auto* aspa = std::get_if<Aspa>(&intent);
      if (origin.is_file() || prune_ || (aspa != nullptr && customers_.contains(aspa->customer))) {
        edit.drop.push_back(intent);
        if (declared_.doubtful_lists.contains(origin.file)) ++doubtful[origin.file];
      } else {
        left_alone.push_back(fmt::format("{} {}", kind_of(intent), to_string(intent)));
        leaves_roas = leaves_roas || std::holds_alternative<RoaPayload>(intent);
      }
    }
    for (const auto& [file, count] : doubtful) {
      request_.objections.push_back(
          {ProblemCode{"list_cut_off"},
           fmt::format("{} would withdraw {} from {}, but {}", printable(file), count_of(count, "ROA"), name_.str(),
                       declared_.doubtful_lists.at(file)),
           {},
           {name_.str()}});
    }
    if (left_alone.empty()) return;
    constexpr std::size_t kShown = 5;
    const std::size_t count = left_alone.size();
    if (count > kShown) left_alone.resize(kShown);
    request_.notes.push_back(
        fmt::format("{} keeps {} that no file declares ({}{}); {}--prune would withdraw them", name_.str(),
                    count_of(count, "object"), join(left_alone, "; "), count > kShown ? "; ..." : "",
                    leaves_roas ? "if a portal owns its ROAs, write `roas: unmanaged`, or else " : ""));
  }

  const CaName& name_;
  const DeclaredCa& declared_;
  bool prune_;
  ChangeRequest& request_;
  DistinctAdditions wanted_;
  std::set<Asn> customers_;
};

void remove_undeclared(const CaStore& cas, const CaName& name, bool prune, ChangeRequest& request) {
  if (const std::size_t children = prune ? 0 : cas.delegated_children(name).size(); children > 0) {
    refuse(ProblemCode{"has_delegated_children"},
           fmt::format("no file declares {} any more, but it certifies {} that no file owns", name.str(),
                       count_of(children, "delegated CA")),
           "declare it again, take them away with " + the_operation("child remove") + ", or add " + the_option("prune"),
           {name.str()});
  }
  request.edits.emplace(name, Edit{.remove = true});
}

}  // namespace

ChangeBuilder apply_configuration(const Configuration& configuration, bool prune) {
  return [&configuration, prune](Instance& instance, Time now) {
    ChangeRequest request{.problems = configuration.problems};
    const CaStore& cas = instance.cas();
    for (const auto& [name, declared] : configuration.cas) {
      if (!declared.settings) {
        request.edits.emplace(name, Edit{.incomplete = true});
        continue;
      }
      try {
        CaComparison{name, declared, prune, request}.run(cas.find(name), cas.intents(name));
      } catch (const Error&) {
        // The CA's rows are damaged. The planner meets that too, reports it, and goes on with the other CAs.
        request.edits.emplace(name,
                              Edit{.settings = declared.settings, .origin = declared.origin, .add = declared.intents});
      }
    }
    // A mistake may be all that hides a CA's declaration.
    if (request.problems.empty()) {
      for (const CaName& name : cas.declared_in_files()) {
        if (!configuration.cas.contains(name)) remove_undeclared(cas, name, prune, request);
      }
    }
    add_due_renewals(instance, now, request.edits);
    return request;
  };
}

}  // namespace press
