#include "ca/edit_rules.hpp"

#include <fmt/core.h>

#include "ca/product_planning.hpp"
#include "publisher/repository_settings.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// Returns a problem, without a remedy, if the draft newly asks for resources that `parent` does not hold.
std::optional<Problem> unheld_entitlement(Draft& draft, const Ca& parent) {
  const CaSettings& settings = draft.ca().settings;
  const auto& before = draft.change().before;
  const bool same_parent = before && before->settings.parent == settings.parent;
  const ResourceSet asked = same_parent ? settings.entitlement - before->settings.entitlement : settings.entitlement;
  const ResourceSet excess = asked - parent.held();
  if (excess.empty()) return std::nullopt;
  return Problem{ProblemCode{"resources_not_held"},
                 fmt::format("{} is given {}, which its parent {} does not hold", draft.name().str(), excess.summary(),
                             parent.name.str()),
                 {},
                 {draft.name().str()},
                 draft.edit().where};
}

std::string describe_outside(const Intent& intent, const Ca& ca, const ResourceSet& held) {
  return fmt::format("the {} {} is outside the resources of {}, which holds {}", kind_of(intent), to_string(intent),
                     ca.name.str(), held.summary());
}

}  // namespace

bool check_settings(const std::optional<Ca>& before, const CaName& name, const Edit& edit, const PlanContext& context,
                    Problems& problems) {
  if (!edit.settings) return true;
  const CaSettings& settings = *edit.settings;
  bool sound = true;
  const auto reject = [&](const std::string& cause, std::string remedy) {
    problems.add(
        {ProblemCode{"ca_settings_invalid"}, name.str() + " " + cause, std::move(remedy), {name.str()}, edit.where});
    sound = false;
  };
  if (name.str() == "remote") reject("is a name that is reserved for parents outside this instance", "choose another");
  if (to_lower(settings.directory.str()) == kPublishersDirectory)
    reject("would take the directory that is reserved for publishers", "give it a `directory` of its own");
  if (settings.kind == CaKind::trust_anchor && !context.repository) {
    reject("is a trust anchor, but repository.rsync is missing",
           "give the URI of your rsync module, like rsync://rpki.example.net/repo/");
  }
  if (settings.kind == CaKind::remote && !settings.entitlement.empty())
    reject("gets its resources from its remote parents", "take out its `resources`");
  if (settings.kind == CaKind::trust_anchor && settings.rollover_every > Seconds{0}) {
    reject("is a trust anchor, whose key cannot roll unattended", "move rollover_every to the CAs below it");
  }
  if (before && before->settings.kind != settings.kind) {
    reject("cannot change between a trust anchor, a hosted CA and one with remote parents",
           "declare a CA of another name, and move the resources to it");
  }
  if (before && before->settings.directory != settings.directory) {
    reject(
        fmt::format("is published in the directory {}, and its certificates say so", before->settings.directory.str()),
        "change it back, or declare a CA of another name");
  }
  if (settings.kind == CaKind::trust_anchor && settings.entitlement.empty()) {
    if (!edit.incomplete) reject("is a trust anchor without resources (RFC 8630 section 2.3)", "list its resources");
    sound = false;
  }
  if (const auto& numbers = settings.entitlement.of(ResourceKind::as).ranges();
      !numbers.empty() && numbers.front().last == 0) {
    reject("lists AS0 by itself, which validators reject in a certificate",
           "leave it out: a ROA for AS0 needs only its prefix");
  }
  return sound;
}

void check_entitlement(Draft& draft, const Ca& parent, Problems& problems) {
  if (auto problem = unheld_entitlement(draft, parent)) {
    problem->remedy = fmt::format("take it out, or add it to the resources of {}", parent.name.str());
    problems.add(std::move(*problem));
  }
}

void check_additions(Draft& draft, Problems& problems) {
  if (draft.edit().add.empty()) return;
  const ResourceSet held = draft.ca().held();
  for (const Addition& addition : draft.edit().add) {
    const ResourceSet needed = resources_of(addition.intent);
    if (held.contains(needed) || draft.former_intents().contains(addition.intent)) continue;
    // If the new entitlement covers the intent, the mistake is in the entitlement, and is reported there.
    if (!problems.empty() && draft.edit().settings && draft.ca().settings.entitlement.contains(needed)) continue;
    problems.add(addition.where, [&] {
      return Problem{ProblemCode{"resources_not_held"},
                     describe_outside(addition.intent, draft.ca(), held),
                     fmt::format("correct it, or give {} to {}", needed.to_string(), draft.name().str()),
                     {draft.name().str()},
                     addition.where};
    });
  }
}

Remedy advice_on_resources(const Ca& ca, const Ca& top, const ResourceSet& needed) {
  if (ca.name != top.name && top.held().contains(needed)) return "correct it, or first give it to " + ca.name.str();
  return "correct it, or have a parent of " + top.name.str() + " certify it, which " + the_operation("renew") +
         " then learns";
}

void check_below_remote_parents(Draft& draft, const Ca* parent, const Ca& top, Problems& problems,
                                std::vector<Problem>& warnings) {
  const Edit& edit = draft.edit();
  // Until its parents answer, nobody knows what a CA will hold.
  if ((!edit.settings && edit.add.empty()) || top.held().empty()) return;
  const ResourceSet held = draft.ca().held();
  if (auto problem = parent != nullptr ? unheld_entitlement(draft, *parent) : std::nullopt) {
    problem->remedy = advice_on_resources(*parent, top, draft.ca().settings.entitlement);
    const auto& before = draft.change().before;
    if (before && (!edit.origin.is_file() || !held.contains(before->held()))) {
      problems.add(std::move(*problem));
    } else {
      warnings.push_back(problem->with_severity(Severity::warning));
    }
  }
  const Authorities authorities = authorities_of(draft.ca());
  Problems dormant;
  for (const Addition& addition : edit.add) {
    if (is_covered(addition.intent, authorities) || draft.former_intents().contains(addition.intent)) continue;
    dormant.add(addition.where, [&] {
      // A tenant may not know of the CA above its own.
      return Problem{ProblemCode{"resources_not_held"},
                     describe_outside(addition.intent, draft.ca(), held) + ", so it is dormant and not published",
                     top.name == draft.name() ? advice_on_resources(draft.ca(), top, resources_of(addition.intent))
                                              : "correct it, or have that resource given to " + draft.name().str(),
                     {draft.name().str()},
                     addition.where,
                     Severity::warning};
    });
  }
  std::ranges::move(dormant.list(), std::back_inserter(warnings));
}

void note_settings(Draft& draft) {
  const auto& before = draft.change().before;
  const Ca& ca = draft.ca();
  const CaSettings& settings = ca.settings;
  const std::string place =
      settings.parent ? "under " + settings.parent->str()
                      : std::string{settings.kind == CaKind::remote ? "under remote parents" : "trust anchor"};
  if (draft.edit().remove) {
    draft.note(Action::removed, "ca", place);
    return;
  }
  if (!before) {
    draft.note(Action::added, "ca",
               settings.entitlement.empty() ? place : place + ", with " + settings.entitlement.to_string());
    return;
  }
  const CaSettings& former = before->settings;
  const auto changed = [&](std::string detail) { draft.note(Action::changed, "ca", std::move(detail)); };
  if (former.parent != settings.parent) changed("moves " + place);
  if (former.entitlement != settings.entitlement) changed("resources: " + settings.entitlement.summary());
  if (former.group_roas != settings.group_roas)
    changed(settings.group_roas ? "one ROA per origin AS" : "one ROA per prefix");
  if (former.rollover_every != settings.rollover_every) {
    const Seconds every = ca.rollover_every(draft.context().timing);
    changed("rollover_every: " + (every == Seconds{0} ? "never" : format_duration(every)));
  }
  if (former.key_store != settings.key_store)
    changed("key_store, for its next keys: " + settings.key_store.value_or("the default"));
  if (before->origin != ca.origin) changed("is now declared in " + ca.origin.file);
}

Transfer Transfer::of(const std::optional<Ca>& before, const Edit& edit) {
  const ResourceSet former = before ? before->settings.entitlement : ResourceSet{};
  std::vector<ResourceSet> gains;
  std::vector<ResourceSet> losses;
  if (edit.remove) losses.push_back(former);
  if (edit.settings) {
    gains.push_back(edit.settings->entitlement - former);
    losses.push_back(former - edit.settings->entitlement);
  }
  for (const Addition& addition : edit.add) gains.push_back(resources_of(addition.intent));
  for (const Intent& intent : edit.drop) losses.push_back(resources_of(intent));
  return {ResourceSet::union_of(gains), ResourceSet::union_of(losses)};
}

}  // namespace press
