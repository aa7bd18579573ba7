#include "ca/edit_rules.hpp"

#include <fmt/core.h>

#include "ca/product_planning.hpp"
#include "publisher/repository_settings.hpp"
#include "support/text.hpp"

namespace press {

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
  const CaSettings& settings = draft.ca().settings;
  const auto& before = draft.change().before;
  const bool same_parent = before && before->settings.parent == settings.parent;
  const ResourceSet asked = same_parent ? settings.entitlement - before->settings.entitlement : settings.entitlement;
  if (const ResourceSet excess = asked - parent.held(); !excess.empty()) {
    problems.add({ProblemCode{"resources_not_held"},
                  fmt::format("{} is given {}, which its parent {} does not hold", draft.name().str(), excess.summary(),
                              parent.name.str()),
                  fmt::format("take it out, or add it to the resources of {}", parent.name.str()),
                  {draft.name().str()},
                  draft.edit().where});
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
    problems.add({ProblemCode{"resources_not_held"},
                  fmt::format("the {} {} is outside the resources of {}, which holds {}", kind_of(addition.intent),
                              to_string(addition.intent), draft.name().str(), held.summary()),
                  fmt::format("correct it, or give {} to {}", needed.to_string(), draft.name().str()),
                  {draft.name().str()},
                  addition.where});
  }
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
