#include "ca/key_planning.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/anchor.hpp"
#include "ca/key_dates.hpp"
#include "ca/product_planning.hpp"
#include "ca/remote_planning.hpp"
#include "ca/suspension.hpp"

namespace press {
namespace {

/// An offer is what a class can be certified for.
struct Offer {
  ResourceSet resources;
  /// The issuer is null for a trust anchor.
  const CaKey* issuer = nullptr;
};

class KeyPlanning {
 public:
  KeyPlanning(Draft& draft, RepositoryPlace place, const DraftOpener& open, std::vector<Failure>& failures)
      : draft_(draft),
        ca_(draft.ca()),
        context_(draft.context()),
        place_(std::move(place)),
        open_(open),
        failures_(failures) {}

  void run() {
    const std::map<std::string, Offer> offers = collect_offers();
    if (draft_.exclusion()) {
      protect(offers);
      return;
    }
    std::vector<std::string> closing;
    for (auto& [name, resource_class] : ca_.classes) {
      if (!ca_.settings.parent) pass_to_surviving_key(draft_, resource_class.keys);
      if (!offers.contains(name) || is_lost(current_key(resource_class.keys))) closing.push_back(name);
    }
    for (const std::string& name : closing) close(name);
    review_suspended_classes(draft_, place_);
    for (const std::string& name : names_of_suspended_classes(ca_)) {
      if (!parent_has_class(name)) discard_class(draft_, name, "its parent has given up the class");
    }
    for (const auto& [name, offer] : offers) provide(name, offer);
  }

 private:
  std::map<std::string, Offer> collect_offers() {
    std::map<std::string, Offer> offers;
    if (draft_.edit().remove) return offers;
    if (!ca_.settings.parent) {
      offers.emplace(kAnchorClass, Offer{ca_.settings.entitlement});
      return offers;
    }
    for (const auto& [name, resource_class] : open_(*ca_.settings.parent).ca().classes) {
      const CaKey& issuer = current_key(resource_class.keys);
      if (!issuer.certificate) continue;
      ResourceSet share = share_under(ca_.settings.entitlement, issuer.certificate->resources);
      if (!share.empty()) offers.emplace(name, Offer{std::move(share), &issuer});
    }
    return offers;
  }

  void exclude(const CaName& dependent, const CaName& cause) {
    failures_.push_back(Failure::depending_on(dependent, cause));
  }

  /// An excluded CA keeps its certificates, so its parent may do nothing that would spoil them.
  void protect(const std::map<std::string, Offer>& offers) {
    for (const auto& [name, resource_class] : ca_.classes) {
      if (!resource_class.parent || open_(*resource_class.parent).exclusion()) continue;
      const Draft& parent = open_(*resource_class.parent);
      const std::string& class_name = name;
      const auto offer = offers.find(name);
      const auto survives = [&](const CaKey* key) {
        const Certification& certificate = key->certified();
        return offer != offers.end() && offer->second.resources.contains(certificate.resources) &&
               offer->second.issuer->id() == certificate.issuer &&
               offer->second.issuer->certified().uri == certificate.issuer_uri &&
               !parent.has_new_credential(class_name) && !parent.has_new_twin(class_name);
      };
      if (!std::ranges::all_of(keys_of(resource_class.keys), survives)) exclude(*resource_class.parent, ca_.name);
    }
  }

  /// Returns the parent's draft, or null if there is no local parent or it is excluded.
  Draft* issuer_draft(const ResourceClass& resource_class) {
    if (!resource_class.parent) return nullptr;
    Draft& parent = open_(*resource_class.parent);
    if (!parent.exclusion()) return &parent;
    exclude(ca_.name, parent.name());
    return nullptr;
  }

  [[nodiscard]] bool is_lost(const CaKey& key) const {
    const auto& recovery = draft_.edit().recovery;
    return recovery && recovery->lost_keys.contains(key.id());
  }

  void withdraw(const std::string& name, const ResourceClass& resource_class, const CaKey& key) {
    if (Draft* parent = issuer_draft(resource_class)) parent->retire(Slot::for_ca_certificate(name, key.id()));
  }

  void close(const std::string& name) {
    const ResourceClass& resource_class = ca_.classes.at(name);
    for (const CaKey* key : keys_of(resource_class.keys)) withdraw(name, resource_class, *key);
    if (const CaKey& key = current_key(resource_class.keys); is_lost(key)) {
      draft_.note(Action::rollover, "key",
                  fmt::format("{} was retired after the backup, and is replaced", key.id().hex()));
    }
    if (follows_accident() && parent_has_class(name)) {
      suspend_class(draft_, name);
    } else {
      ca_.classes.erase(name);
    }
  }

  bool parent_has_class(const std::string& name) {
    return ca_.settings.parent && open_(*ca_.settings.parent).ca().all_classes().contains(name);
  }

  /// Returns whether the plan follows a remote parent, which may take resources by accident.
  bool follows_accident() {
    Draft* top = &draft_;
    while (const auto& parent = top->ca().settings.parent) top = &open_(*parent);
    const auto& news = top->edit().news;
    return news && news->may_be_accident;
  }

  void provide(const std::string& name, const Offer& offer) {
    const KeySuccession succession{draft_, name, place_,
                                   [&](const CaKey& key) { withdraw(name, ca_.classes.at(name), key); }};
    if (ca_.suspended.contains(name)) resume_class(draft_, name);
    if (!ca_.classes.contains(name))
      ca_.classes.emplace(name, ResourceClass{ca_.settings.parent, Active{succession.new_key()}});
    ResourceClass& resource_class = ca_.classes.at(name);
    if (resource_class.parent != ca_.settings.parent) {
      for (const CaKey* key : keys_of(resource_class.keys)) withdraw(name, resource_class, *key);
      resource_class.parent = ca_.settings.parent;
    }
    if (const auto keys = keys_of(resource_class.keys); keys.size() > 1 && is_lost(*keys[1]))
      keep_only_current(name, resource_class);
    succession.advance(resource_class.keys);
    for (CaKey* key : keys_of(resource_class.keys)) certify(name, resource_class, *key, offer);
  }

  void keep_only_current(const std::string& name, ResourceClass& resource_class) {
    withdraw(name, resource_class, *keys_of(resource_class.keys).back());
    resource_class.keys = Active{CaKey{current_key(resource_class.keys)}};
  }

  [[nodiscard]] FileName anchor_file(const CaKey& key) const {
    const AnchorNames names{ca_.name, ca_.settings.directory};
    const bool is_first = key.point.directory == place_.base / names.point(std::nullopt);
    return names.certificate(is_first ? std::nullopt : std::optional{key.id()});
  }

  void certify(const std::string& name, const ResourceClass& resource_class, CaKey& key, const Offer& offer) {
    const FileName file = offer.issuer != nullptr ? FileName{key.id(), ObjectType::certificate} : anchor_file(key);
    const RsyncUri uri = (offer.issuer != nullptr ? offer.issuer->point.directory : place_.base) / file.str();
    Certification wanted{.issuer = offer.issuer != nullptr ? offer.issuer->id() : key.id(),
                         .uri = uri,
                         .issuer_uri = offer.issuer != nullptr ? offer.issuer->certified().uri : uri,
                         .subject = Name::for_key(key.id()),
                         .resources = offer.resources};
    const std::optional<Certification>& held = key.certificate;
    const bool says_the_same = held && held->resources == wanted.resources && !draft_.edit().recovery;
    const bool due = held && draft_.is_due(held->term);
    const auto order = [&](const Term& term) {
      return Order{Slot::for_ca_certificate(name, key.id()),
                   wanted.issuer,
                   {},
                   Delegation{key.public_key, key.point, offer.resources},
                   file,
                   term,
                   ca_.name};
    };
    Draft* above = resource_class.parent ? &open_(*resource_class.parent) : nullptr;
    if (says_the_same && !due && !draft_.was_suspended(name) && held->issuer == wanted.issuer &&
        held->issuer_uri == wanted.issuer_uri && (above == nullptr || !above->has_new_credential(name))) {
      if (above != nullptr && !above->exclusion()) above->keep(order(held->term));
      return;
    }

    // When only the issuer changes, so do only the start and the serial (RFC 6489 section 4.1).
    const Time start = draft_.start_after(held ? std::optional{held->term.validity.start} : std::nullopt);
    const Lifetime& lifetime = context_.timing.certificate;
    wanted.term = says_the_same && !due ? Term{{start, held->term.validity.end}, held->term.renew_at}
                                        : lifetime.term(start, context_.now + lifetime.length, key.id());
    if (says_the_same && due) draft_.note(Action::renewed, "objects", "the certificate of key " + key.id().hex());
    if (Draft* parent = issuer_draft(resource_class)) parent->order(order(wanted.term));
    key.certificate = std::move(wanted);
  }

  Draft& draft_;
  Ca& ca_;
  const PlanContext& context_;
  RepositoryPlace place_;
  const DraftOpener& open_;
  std::vector<Failure>& failures_;
};

void note_resources(Draft& draft) {
  const auto& before = draft.change().before;
  if (!before || draft.edit().remove) return;
  const ResourceSet former = before->held();
  const ResourceSet held = draft.ca().held();
  if (const ResourceSet lost = former - held; !lost.empty()) draft.note(Action::removed, "resources", lost.to_string());
  if (const ResourceSet gained = held - former; !gained.empty())
    draft.note(Action::added, "resources", gained.to_string());
}

}  // namespace

void plan_keys(Draft& draft, const DraftOpener& open, std::vector<Failure>& failures) {
  if (draft.edit().clock_is_right) correct_key_dates(draft);
  const Ca& ca = draft.ca();
  auto place = plan_place(draft, open);
  // A CA that has lost the parent whose repository it shared stays where it is.
  if (!place && !ca.classes.empty()) place = RepositoryPlace::of(ca.keys().front()->point);
  if (ca.settings.kind == CaKind::remote) {
    if (!draft.exclusion()) plan_remote_keys(draft, place);
  } else if (place) {
    KeyPlanning{draft, std::move(*place), open, failures}.run();
  } else if (!draft.exclusion()) {
    review_suspended_classes(draft, place);
  }
  note_resources(draft);
}

}  // namespace press
