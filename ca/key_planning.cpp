#include "ca/key_planning.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/product_planning.hpp"

namespace press {
namespace {

const char* const kAnchorClass = "0";

/// What a class can be certified for.
struct Offer {
  ResourceSet resources;
  /// Absent for a trust anchor.
  const CaKey* issuer = nullptr;
};

/// rpki-client rejects a certificate that lists AS0 by itself, as clipping a range can leave it.
ResourceSet without_lone_as0(const ResourceSet& resources) {
  const auto& numbers = resources.of(ResourceKind::as).ranges();
  return !numbers.empty() && numbers.front().last == 0 ? resources - ResourceSet{Asn{0}} : resources;
}

class KeyPlanning {
 public:
  KeyPlanning(Draft& draft, const DraftOpener& open, std::vector<Failure>& failures)
      : draft_(draft), ca_(draft.ca()), context_(draft.context()), open_(open), failures_(failures) {}

  void run() {
    const std::map<std::string, Offer> offers = collect_offers();
    if (draft_.hold()) {
      protect(offers);
      return;
    }
    std::vector<std::string> closing;
    for (auto& [name, resource_class] : ca_.classes) {
      if (!offers.contains(name) || is_lost(current_key(resource_class.keys))) closing.push_back(name);
    }
    for (const std::string& name : closing) close(name);
    for (const auto& [name, offer] : offers) provide(name, offer);
    note_resources();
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
      ResourceSet share = without_lone_as0(ca_.settings.entitlement & issuer.certificate->resources);
      if (!share.empty()) offers.emplace(name, Offer{std::move(share), &issuer});
    }
    return offers;
  }

  void hold(const CaName& dependent, const CaName& cause) {
    failures_.push_back(
        {dependent,
         Hold::edits,
         ErrorKind::failed,
         {{}, fmt::format("the change to {} is held back, because it depends on {}", dependent.str(), cause.str())}});
  }

  /// A held CA keeps its certificates, so its parent may do nothing that would spoil them.
  void protect(const std::map<std::string, Offer>& offers) {
    for (const auto& [name, resource_class] : ca_.classes) {
      if (!resource_class.parent || open_(*resource_class.parent).hold()) continue;
      const auto offer = offers.find(name);
      const auto survives = [&](const CaKey* key) {
        const Certification& certificate = key->certified();
        return offer != offers.end() && offer->second.resources.contains(certificate.resources) &&
               offer->second.issuer->id() == certificate.issuer &&
               offer->second.issuer->certified().uri == certificate.issuer_uri;
      };
      if (!std::ranges::all_of(keys_of(resource_class.keys), survives)) hold(*resource_class.parent, ca_.name);
    }
  }

  /// The parent's draft, unless it is held.
  Draft* issuer_draft(const ResourceClass& resource_class) {
    if (!resource_class.parent) return nullptr;
    Draft& parent = open_(*resource_class.parent);
    if (!parent.hold()) return &parent;
    hold(ca_.name, parent.name());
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
    ca_.classes.erase(name);
  }

  CaKey new_key(const std::string& name) {
    const PublicKey key = context_.new_key(ca_.name, name);
    const RsyncUri directory = context_.repository / (ca_.settings.directory.str() + "/");
    return {key,
            {directory, directory / FileName{key.id(), ObjectType::manifest}.str(), context_.notification},
            context_.now};
  }

  void provide(const std::string& name, const Offer& offer) {
    if (!ca_.classes.contains(name))
      ca_.classes.emplace(name, ResourceClass{ca_.settings.parent, Active{new_key(name)}});
    ResourceClass& resource_class = ca_.classes.at(name);
    if (resource_class.parent != ca_.settings.parent) {
      for (const CaKey* key : keys_of(resource_class.keys)) withdraw(name, resource_class, *key);
      resource_class.parent = ca_.settings.parent;
    }
    if (const auto keys = keys_of(resource_class.keys); keys.size() > 1 && is_lost(*keys[1]))
      keep_only_current(name, resource_class);
    if (const auto& step = draft_.edit().step) take_step(name, resource_class, *step);
    for (CaKey* key : keys_of(resource_class.keys)) certify(name, resource_class, *key, offer);
  }

  void keep_only_current(const std::string& name, ResourceClass& resource_class) {
    withdraw(name, resource_class, *keys_of(resource_class.keys).back());
    resource_class.keys = Active{CaKey{current_key(resource_class.keys)}};
  }

  void take_step(const std::string& name, ResourceClass& resource_class, RolloverStep step) {
    KeyState& state = resource_class.keys;
    const auto note = [&](const std::string& detail) {
      draft_.note(Action::rollover, "key", fmt::format("{}: {}", name_of(step), detail));
    };
    const bool activates = step == RolloverStep::activate || step == RolloverStep::activate_now;
    if (step == RolloverStep::start && std::holds_alternative<Active>(state)) {
      const Time until = context_.now + context_.timing.staging;
      Staging staging{current_key(state), new_key(name), until};
      note(fmt::format("{} is staging until {}", staging.next.id().hex(), format_time(until)));
      state = std::move(staging);
    } else if (auto* staging = std::get_if<Staging>(&state); staging != nullptr && activates) {
      const bool early = staging->until > context_.now;
      note(fmt::format("{} takes over from {}{}", staging->next.id().hex(), staging->current.id().hex(),
                       early ? ", as an emergency before the end of staging" : ""));
      state = Retiring{CaKey{staging->next}, CaKey{staging->current}, context_.now};
    } else if ((step == RolloverStep::abort && staging != nullptr) ||
               (step == RolloverStep::finish && std::holds_alternative<Retiring>(state))) {
      note(fmt::format("{} is revoked and destroyed", keys_of(state).back()->id().hex()));
      keep_only_current(name, resource_class);
    }
  }

  void certify(const std::string& name, const ResourceClass& resource_class, CaKey& key, const Offer& offer) {
    const FileName file = offer.issuer != nullptr ? FileName{key.id(), ObjectType::certificate}
                                                  : FileName::parse(ca_.name.str() + ".cer");
    const RsyncUri uri = (offer.issuer != nullptr ? offer.issuer->point.directory : context_.repository) / file.str();
    Certification wanted{.issuer = offer.issuer != nullptr ? offer.issuer->id() : key.id(),
                         .uri = uri,
                         .issuer_uri = offer.issuer != nullptr ? offer.issuer->certified().uri : uri,
                         .subject = Name::for_key(key.id()),
                         .resources = offer.resources};
    const std::optional<Certification>& held = key.certificate;
    const bool says_the_same = held && held->resources == wanted.resources && !draft_.edit().recovery;
    const bool due = held && held->term.renew_at <= context_.now;
    if (says_the_same && !due && held->issuer == wanted.issuer && held->issuer_uri == wanted.issuer_uri) return;

    // When only the issuer changes, so do only the start and the serial (RFC 6489 section 4.1).
    const Time start = draft_.start_after(held ? std::optional{held->term.validity.start} : std::nullopt);
    const Lifetime& lifetime = context_.timing.certificate;
    wanted.term = says_the_same && !due ? Term{{start, held->term.validity.end}, held->term.renew_at}
                                        : lifetime.term(start, context_.now + lifetime.length, key.id());
    if (says_the_same && due) draft_.note(Action::renewed, "objects", "the certificate of key " + key.id().hex());
    if (Draft* parent = issuer_draft(resource_class)) {
      parent->order({Slot::for_ca_certificate(name, key.id()),
                     wanted.issuer,
                     {},
                     Delegation{key.public_key, key.point, offer.resources},
                     file,
                     wanted.term,
                     ca_.name});
    }
    key.certificate = std::move(wanted);
  }

  void note_resources() {
    const auto& before = draft_.change().before;
    if (!before || draft_.edit().remove) return;
    const ResourceSet former = before->held();
    const ResourceSet held = ca_.held();
    if (const ResourceSet lost = former - held; !lost.empty())
      draft_.note(Action::removed, "resources", lost.to_string());
    if (const ResourceSet gained = held - former; !gained.empty())
      draft_.note(Action::added, "resources", gained.to_string());
  }

  Draft& draft_;
  Ca& ca_;
  const PlanContext& context_;
  const DraftOpener& open_;
  std::vector<Failure>& failures_;
};

}  // namespace

void plan_keys(Draft& draft, const DraftOpener& open, std::vector<Failure>& failures) {
  KeyPlanning{draft, open, failures}.run();
}

}  // namespace press
