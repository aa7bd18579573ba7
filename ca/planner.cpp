#include "ca/planner.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/child_planning.hpp"
#include "ca/crl_room.hpp"
#include "ca/edit_rules.hpp"
#include "ca/key_planning.hpp"
#include "ca/product_planning.hpp"
#include "objects/limits.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Plans CAs from the top down: those that are edited, and the children of any whose certificate changes.
class Planner {
 public:
  Planner(const CaSource& source, const Edits& edits, const Exclusions& exclusions, const PlanContext& context,
          Problems& problems)
      : source_(source), edits_(edits), exclusions_(exclusions), context_(context), problems_(problems) {}

  Plan run() && {
    for (const auto& edit : edits_) guarded(edit.first, [&] { enqueue(edit.first); });
    while (!queue_.empty()) {
      const CaName name = queue_.extract(queue_.begin()).value().second;
      guarded(name, [&] { plan(open(name)); });
    }
    check_directories();
    check_aspas();
    if (!exclusions_.empty()) exclude_transfers();
    for (auto& draft : drafts_) guarded(draft.first, [&] { conclude(*draft.second); });
    return std::move(plan_);
  }

 private:
  /// Runs `action` so that one CA's failure does not stop the others.
  template <class Action>
  void guarded(const CaName& name, Action action) {
    try {
      action();
    } catch (const DamagedCa& damaged) {
      const bool known = exclusion_of(damaged.failure.ca) == Exclusion::everything;
      if (!known) plan_.failures.push_back(damaged.failure);
      if (known && name != damaged.failure.ca) exclude_dependent(name, damaged.failure.ca);
    } catch (const Error& error) {
      // A manifest needs no intents, so the CA may yet get one.
      plan_.failures.push_back(DamagedCa{name, error, Exclusion::edits}.failure);
    }
  }

  void exclude_dependent(const CaName& name, const CaName& cause) {
    if (exclusion_of(name)) return;
    plan_.failures.push_back(Failure::depending_on(name, cause));
  }

  [[nodiscard]] std::optional<Exclusion> exclusion_of(const CaName& name) const {
    const auto found = exclusions_.find(name);
    return found == exclusions_.end() ? std::nullopt : std::optional{found->second};
  }

  std::optional<Ca> load(const CaName& name) {
    try {
      return source_.find(name);
    } catch (const Error& error) {
      throw DamagedCa{name, error};
    }
  }

  /// Returns null if there is no such CA, before or after the edits.
  Draft* find(const CaName& name) {
    if (const auto found = drafts_.find(name); found != drafts_.end()) return found->second.get();
    if (unsound_.contains(name)) return nullptr;
    const auto exclusion = exclusion_of(name);
    const Edit& edit = edits_.contains(name) && !exclusion ? edits_.at(name) : no_edit_;
    std::optional<Ca> before = load(name);
    if (!check_settings(before, name, edit, context_, problems_)) {
      unsound_.insert(name);
      return nullptr;
    }
    std::optional<Ca> after = before;
    if (edit.settings) {
      if (!after) after = Ca{name, *edit.settings};
      after->settings = *edit.settings;
      after->origin = edit.origin;
    }
    if (!after) return nullptr;
    return drafts_
        .emplace(name,
                 std::make_unique<Draft>(source_, context_, std::move(before), std::move(*after), edit, exclusion))
        .first->second.get();
  }

  Draft& open(const CaName& name) {
    Draft* draft = find(name);
    if (draft == nullptr) fail(fmt::format("the CA {} is missing", name.str()));
    return *draft;
  }

  /// Returns the CA and those above it. If they do not lead to a top, it reports why and returns nothing.
  std::optional<std::vector<Draft*>> chain_of(Draft& draft) {
    std::vector<Draft*> chain{&draft};
    while (const auto& parent_name = chain.back()->ca().settings.parent) {
      Draft* parent = find(*parent_name);
      const bool loops = std::ranges::find(chain, parent) != chain.end();
      if (parent == nullptr || loops) {
        if (loops ? parent == &draft : chain.size() == 1) report_broken_chain(draft, *parent_name, loops);
        if (exclusion_of(*parent_name)) exclude_dependent(draft.name(), *parent_name);
        return std::nullopt;
      }
      chain.push_back(parent);
    }
    return chain;
  }

  void report_broken_chain(Draft& draft, const CaName& parent, bool loops) {
    if (loops) {
      problems_.add(draft.edit().where, fmt::format("the parents of {} form a loop", draft.name().str()),
                    "make one of them a trust anchor, or give it another parent");
    } else if (!unsound_.contains(parent) && !edits_.contains(parent)) {
      problems_.add({ProblemCode{"ca_settings_invalid"},
                     fmt::format("the parent of {}, {}, does not exist", draft.name().str(), parent.str()),
                     "correct the name, declare that CA, or write `parent: remote` if it is outside this instance",
                     {draft.name().str()},
                     draft.edit().where});
    }
  }

  void enqueue(const CaName& name) {
    Draft* draft = find(name);
    const auto chain = draft != nullptr ? chain_of(*draft) : std::nullopt;
    if (!chain || !queued_.insert(name).second) return;
    if (std::ssize(*chain) > limits::kLevelsBelowAnchor + 1) {
      problems_.add(draft->edit().where,
                    fmt::format("{} would lie more than 11 levels below its trust anchor", name.str()),
                    "validators go no deeper, so give it a higher parent");
    }
    if (std::ranges::any_of(*chain, [](const Draft* above) { return above->edit().incomplete; }))
      unjudged_.insert(name);
    if (chain->back()->ca().settings.kind == CaKind::remote) remote_tops_.emplace(name, chain->back());
    queue_.emplace(chain->size(), name);
  }

  void plan(Draft& draft) {
    note_settings(draft);
    plan_keys(draft, [this](const CaName& name) -> Draft& { return open(name); }, plan_.failures);
    if (draft.exclusion()) return;
    judge(draft);
    plan_products(draft);
    plan_children(draft, source_);
    const auto& before = draft.change().before;
    // All that lies below a CA that moves may end up too deep, or have to follow it to another repository.
    const auto& parent = draft.ca().settings.parent;
    const bool moved = before && (before->settings.parent != parent || before->repository != draft.ca().repository ||
                                  (parent && moved_.contains(*parent)));
    if (moved) moved_.insert(draft.name());
    if (!before || (!moved && !draft.edit().remove && authorities_of(before) == authorities_of(draft.ca()) &&
                    before->suspended == draft.ca().suspended))
      return;
    for (const CaName& child : source_.children(draft.name())) enqueue(child);
  }

  void judge(Draft& draft) {
    const auto& parent_name = draft.ca().settings.parent;
    Draft* parent = parent_name ? &open(*parent_name) : nullptr;
    // In a plan with exclusions the edits were found sound once, so what is wrong now comes from an excluded change
    // above.
    Problems knock_on;
    Problems& problems = exclusions_.empty() ? problems_ : knock_on;
    if (parent != nullptr && parent->edit().remove && !draft.edit().remove) {
      problems.add({ProblemCode{"has_children"},
                    fmt::format("{} cannot be removed while {} is its child", parent->name().str(), draft.name().str()),
                    "remove the child too, or give it another parent",
                    {parent->name().str()},
                    draft.edit().where});
    } else if (!unjudged_.contains(draft.name()) && !draft.edit().remove) {
      judge_resources(draft, parent, problems);
    }
    if (!knock_on.empty() && parent != nullptr) exclude_dependent(draft.name(), parent->name());
    const auto& before = draft.change().before;
    if (parent != nullptr && !parent->exclusion() && (!before || before->settings != draft.ca().settings))
      parent->touch();
  }

  void judge_resources(Draft& draft, Draft* parent, Problems& problems) {
    if (const auto top = remote_tops_.find(draft.name()); top != remote_tops_.end()) {
      check_below_remote_parents(draft, parent != nullptr ? &parent->ca() : nullptr, top->second->ca(), problems,
                                 plan_.warnings);
      return;
    }
    if (parent != nullptr) check_entitlement(draft, parent->ca(), problems);
    check_additions(draft, problems);
  }

  void check_directories() {
    std::map<std::string, CaName> claimed;
    for (auto& [name, draft] : drafts_) {
      if (draft->change().before) continue;
      const CaName& directory = draft->ca().settings.directory;
      auto owner = source_.directory_owner(directory);
      if (owner && edits_.contains(*owner) && edits_.at(*owner).remove) {
        if (exclusion_of(*owner)) exclude_dependent(name, *owner);
        owner.reset();
      }
      if (const auto [other, is_new] = claimed.emplace(to_lower(directory.str()), name); !is_new) owner = other->second;
      if (!owner) continue;
      problems_.add(draft->edit().where,
                    fmt::format("{} would share the directory {} with {}, letter case aside", name.str(),
                                directory.str(), owner->str()),
                    "give it another name, or a `directory` of its own");
    }
  }

  /// Validators merge the ASPAs of one customer, so a second one would quietly widen the first.
  void check_aspas() {
    const auto dropped = dropped_aspas();
    std::map<Asn, CaName> claimed;
    for (auto& [name, draft] : drafts_) {
      for (const Addition& addition : draft->edit().add) {
        const auto* aspa = std::get_if<Aspa>(&addition.intent);
        if (aspa == nullptr) continue;
        std::vector<CaName> rivals = source_.aspa_holders(aspa->customer);
        std::erase_if(rivals, [&](const CaName& rival) {
          return rival == name || is_being_removed(rival) || dropped.contains({rival, aspa->customer});
        });
        if (const auto [other, is_new] = claimed.emplace(aspa->customer, name); !is_new)
          rivals.push_back(other->second);
        if (rivals.empty()) continue;
        const auto cause = [&](std::string_view rival) {
          return fmt::format("{} has an ASPA in {} already", aspa->customer.to_string(), rival);
        };
        problems_.add({.code = ProblemCode{"aspa_elsewhere"},
                       .cause = cause(rivals.front().str()),
                       .remedy = "keep one ASPA for each customer, with all its providers",
                       .about = {name.str()},
                       .where = addition.where,
                       .other_ca = OtherCa{rivals.front().str(), cause("another CA")}});
      }
    }
  }

  /// Returns the CA and the customer of each ASPA that the edits drop.
  [[nodiscard]] std::set<std::pair<CaName, Asn>> dropped_aspas() const {
    std::set<std::pair<CaName, Asn>> dropped;
    for (const auto& [name, edit] : edits_) {
      for (const Intent& intent : edit.drop) {
        if (const auto* aspa = std::get_if<Aspa>(&intent)) dropped.emplace(name, aspa->customer);
      }
    }
    return dropped;
  }

  [[nodiscard]] bool is_being_removed(const CaName& name) const {
    const auto edit = edits_.find(name);
    return edit != edits_.end() && edit->second.remove;
  }

  /// What moves from one CA to another moves as a whole, or not at all.
  void exclude_transfers() {
    for (const auto& exclusion : exclusions_) {
      const CaName& held = exclusion.first;
      if (!edits_.contains(held)) continue;
      guarded(held, [&] {
        const Transfer stuck = Transfer::of(load(held), edits_.at(held));
        if (stuck.gains.empty() && stuck.losses.empty()) return;
        for (auto& [name, draft] : drafts_) {
          const Transfer other = Transfer::of(draft->change().before, draft->edit());
          if (!(stuck.gains & other.losses).empty() || !(stuck.losses & other.gains).empty())
            exclude_dependent(name, held);
        }
      });
    }
  }

  void conclude(Draft& draft) {
    if (!draft.conclude()) return;
    const std::string& name = draft.name().str();
    CaChange& change = draft.change();
    fit_crls(change);
    if (const Seconds ahead = draft.latest_start() - context_.now; ahead > kLongestWait) {
      plan_.failures.push_back(
          {draft.name(),
           draft.exclusion() ? Exclusion::everything : Exclusion::edits,
           ErrorKind::refused,
           {ProblemCode{"clock_wrong"},
            fmt::format("the clock says {}, which is {} before what {} last published", format_time(context_.now),
                        format_duration(ahead), name),
            fmt::format("validators reject times that go back, so correct the clock, or wait until {}; if it is "
                        "right now and was ahead then, run ",
                        format_time(draft.latest_start())) +
                the_operation("renew") + " with " + the_option("clock_is_right"),
            {name}}});
    }
    if (change.kept.size() + change.orders.size() >= limits::kManifestEntries) {
      problems_.add(draft.edit().where,
                    fmt::format("{} would publish more than the 99,999 files that validators take", name),
                    "set `group_roas: true`, or spread them over several CAs");
    }
    plan_.not_before = std::max(plan_.not_before, draft.latest_start());
    plan_.changes.emplace(draft.name(), std::move(change));
  }

  const CaSource& source_;
  const Edits& edits_;
  const Exclusions& exclusions_;
  const PlanContext& context_;
  Problems& problems_;
  Edit no_edit_;
  std::map<CaName, std::unique_ptr<Draft>> drafts_;
  /// The queue is ordered by depth.
  std::set<std::pair<std::size_t, CaName>> queue_;
  std::set<CaName> queued_;
  std::set<CaName> moved_;
  std::set<CaName> unsound_;
  std::set<CaName> unjudged_;
  /// Maps each CA below remote parents to the CA that those certify.
  std::map<CaName, Draft*> remote_tops_;
  Plan plan_;
};

}  // namespace

Plan make_plan(const CaSource& source, const Edits& edits, const Exclusions& exclusions, const PlanContext& context,
               Problems& problems) {
  return Planner{source, edits, exclusions, context, problems}.run();
}

}  // namespace press
