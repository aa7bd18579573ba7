#include "ca/product_planning.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "ca/anchor.hpp"
#include "support/overloaded.hpp"
#include "support/text.hpp"

namespace press {
namespace {

struct Wanted {
  std::string statement;
  Subject subject;
  std::optional<FileName> name;
  /// If no issuer is named, the class's current key signs.
  std::optional<KeyId> issuer;
};

/// Turns intents into the objects that should publish them.
class WantedProducts {
 public:
  WantedProducts(bool group_roas, std::map<Slot, Wanted>& wanted) : group_roas_(group_roas), wanted_(wanted) {}

  /// Intents must come in their order.
  void add(const std::string& class_name, const RoaPayload& payload) {
    if (!group_roas_) {
      put(class_name, "roa " + payload.to_string(), {.subject = Roa{payload.asn, {payload.block}}});
      return;
    }
    // One ROA should not list a prefix twice (RFC 9582 section 4.3.2.3), so a second max length starts another.
    for (int layer = 0;; ++layer) {
      Wanted& group =
          put(class_name, fmt::format("roas {} {}", payload.asn.to_string(), layer), {.subject = Roa{payload.asn}});
      auto& prefixes = std::get<Roa>(group.subject).prefixes;
      if (!prefixes.empty() && prefixes.back().prefix == payload.block.prefix) continue;
      prefixes.push_back(payload.block);
      group.statement += payload.block.to_string() + ' ';
      return;
    }
  }

  void add(const std::string& class_name, const Aspa& aspa) {
    put(class_name, "aspa " + aspa.customer.to_string(), {aspa.to_string(), aspa});
  }

  void add(const std::string& class_name, const RouterKey& key) {
    // A key has a certificate for each of its AS numbers in each class, and only one can take the key's own name.
    const std::string longer = key.key.id().name() + "-" + key.asn.to_string();
    std::string stem = key.key.id().name();
    for (int copy = 1; !router_stems_.insert(stem).second; ++copy)
      stem = copy == 1 ? longer : fmt::format("{}-{}", longer, copy);
    const FileName name = FileName::parse(stem + ".cer");
    put(class_name, "router " + key.to_string(), {name.str(), key, name});
  }

 private:
  Wanted& put(const std::string& class_name, std::string purpose, Wanted&& wanted) {
    return wanted_.try_emplace(Slot{class_name, std::move(purpose)}, std::move(wanted)).first->second;
  }

  bool group_roas_;
  std::map<Slot, Wanted>& wanted_;
  std::set<std::string> router_stems_;
};

class ProductPlanning {
 public:
  explicit ProductPlanning(Draft& draft)
      : draft_(draft), former_(authorities_of(draft.change().before)), authorities_(authorities_of(draft.ca())) {}

  [[nodiscard]] bool is_needed() const {
    const Edit& edit = draft_.edit();
    const auto& before = draft_.change().before;
    const auto& due = draft_.ca().tally.renew_at;
    return !before || edit.remove || edit.recovery || edit.clock_is_right || !edit.add.empty() || !edit.drop.empty() ||
           !edit.to_rename.empty() || former_ != authorities_ ||
           before->settings.group_roas != draft_.ca().settings.group_roas || (due && *due <= draft_.context().now);
  }

  void run() {
    const Intents intents = edited_intents();
    draft_.ca().tally = {};
    report(intents);
    std::map<Slot, Wanted> wanted = wanted_products(intents);
    if (draft_.ca().settings.kind == CaKind::trust_anchor) want_taks(wanted);
    std::vector<Slot> unwanted;
    for (const auto& [slot, product] : draft_.products()) {
      if (!has_issuer(slot, product) || !(slot.is_ca_certificate() || wanted.contains(slot.original())))
        unwanted.push_back(slot);
    }
    for (const Slot& slot : unwanted) draft_.retire(slot);
    for (auto& [slot, product] : wanted) provide(slot, std::move(product));
    if (renewed_ > 0) draft_.note(Action::renewed, "objects", count_of(renewed_, "object"));
  }

 private:
  [[nodiscard]] bool has_issuer(const Slot& slot, const Product& product) const {
    const auto authority = authorities_.find(slot.original().class_name);
    if (authority == authorities_.end()) return false;
    const auto& twin = authority->second.twin;
    return !slot.is_twin() || (twin && twin->key == product.issuer);
  }

  Intents edited_intents() {
    const Intents& former = draft_.former_intents();
    Intents intents = draft_.edit().remove ? Intents{} : former;
    for (const Intent& intent : draft_.edit().drop) intents.erase(intent);
    for (const Addition& addition : draft_.edit().add) {
      IntentRecord& record = intents[addition.intent];
      record.origin = addition.origin;
      if (addition.comment) record.comment = *addition.comment;
    }
    for (const Addition& addition : draft_.edit().add) {
      const IntentRecord& record = intents.at(addition.intent);
      const auto known = former.find(addition.intent);
      if (known == former.end() || known->second != record)
        draft_.change().stored_intents.insert_or_assign(addition.intent, record);
    }
    return intents;
  }

  void report(const Intents& intents) {
    CaChange& change = draft_.change();
    const Intents& former = draft_.former_intents();
    const auto note = [&](Action action, const Intent& intent, const Comment& comment = {}) {
      draft_.note(action, kind_of(intent), to_string(intent), comment);
    };
    for (const auto& [intent, record] : former) {
      if (intents.contains(intent)) continue;
      change.dropped_intents.push_back(intent);
      note(Action::removed, intent, record.comment);
      if (is_covered(intent, former_)) change.withdrawn.push_back(intent);
    }
    for (const auto& [intent, record] : intents) {
      const bool known = former.contains(intent);
      const bool published = is_covered(intent, authorities_);
      const bool was_published = known && is_covered(intent, former_);
      if (!known || former.at(intent).comment != record.comment)
        note(known ? Action::changed : Action::added, intent, record.comment);
      if (!published && (was_published || !known)) note(Action::dormant, intent);
      if (published && known && !was_published) note(Action::revived, intent);
      if (published != was_published) (published ? change.announced : change.withdrawn).push_back(intent);
      count(intent, published);
    }
  }

  void count(const Intent& intent, bool published) {
    Tally& tally = draft_.ca().tally;
    if (!published) {
      ++tally.dormant;
      return;
    }
    std::visit(Overloaded{[&](const RoaPayload&) { ++tally.roas; }, [&](const Aspa&) { ++tally.aspas; },
                          [&](const RouterKey&) { ++tally.router_keys; }},
               intent);
  }

  /// Every class that covers an intent publishes it, so that it outlasts the loss of any one parent.
  std::map<Slot, Wanted> wanted_products(const Intents& intents) {
    std::map<Slot, Wanted> wanted;
    WantedProducts collect{draft_.ca().settings.group_roas, wanted};
    for (const auto& [intent, record] : intents) {
      const ResourceSet needed = resources_of(intent);
      for (const auto& entry : authorities_) {
        if (entry.second.resources.contains(needed))
          std::visit([&](const auto& value) { collect.add(entry.first, value); }, intent);
      }
    }
    return wanted;
  }

  /// An anchor has TAKs from its first rollover on, so that validators also hear when a successor is given up.
  void want_taks(std::map<Slot, Wanted>& wanted) {
    for (const auto& [name, resource_class] : draft_.ca().classes) {
      const auto keys = keys_of(resource_class.keys);
      for (const CaKey* key : keys) {
        const Slot slot{name, "tak " + key->id().hex()};
        const Tak tak = tak_of(*key, resource_class.keys);
        if (keys.size() > 1 || draft_.products().contains(slot))
          wanted.emplace(slot, Wanted{to_hex(sha256(encode_content(tak))), tak, std::nullopt, key->id()});
      }
    }
  }

  bool is_to_be_renamed(const Slot& slot) {
    if (draft_.edit().to_rename.empty()) return false;
    const auto found = draft_.products().find(slot);
    return found != draft_.products().end() && draft_.edit().to_rename.contains(found->second.name);
  }

  void provide(const Slot& slot, Wanted wanted) {
    const PlanContext& context = draft_.context();
    const Authority& authority = authorities_.at(slot.class_name);
    const auto found = draft_.products().find(slot);
    const Product* existing = found == draft_.products().end() ? nullptr : &found->second;
    const bool says_the_same =
        existing != nullptr && existing->statement == wanted.statement && !draft_.was_revoked(*existing);
    const bool due = existing != nullptr && draft_.is_due(existing->term);
    const auto former = former_.find(slot.class_name);
    const KeyId issuer = wanted.issuer.value_or(authority.key);
    const bool moves =
        existing != nullptr && !wanted.issuer &&
        (existing->issuer != authority.key || former == former_.end() || !authority.continues(former->second));
    const bool is_renamed = is_to_be_renamed(slot) || is_to_be_renamed(slot.twin());
    if (says_the_same && !due && !moves && !is_renamed) {
      count(existing->term);
      if (authority.twin) {
        draft_.keep({slot, authority.key, std::move(wanted.statement), std::move(wanted.subject),
                     std::move(wanted.name), existing->term, draft_.name()});
      }
      return;
    }

    // Under a new issuer a product keeps its name and expiry (RFC 6481 section 4, RFC 6489 section 4).
    if (says_the_same && moves && !is_renamed) wanted.name = existing->name;
    if (says_the_same && due) ++renewed_;
    const bool overwrites = existing != nullptr && wanted.name == existing->name;
    const Time start = draft_.start_after(overwrites ? std::optional{existing->term.validity.start} : std::nullopt);
    const Lifetime& lifetime = context.timing.certificate;
    const Term term = says_the_same && !due ? Term{{start, existing->term.validity.end}, existing->term.renew_at}
                                            : lifetime.term(start, context.now + lifetime.length, authority.key);
    count(term);
    draft_.order({slot, issuer, std::move(wanted.statement), std::move(wanted.subject), std::move(wanted.name), term,
                  draft_.name()});
  }

  void count(const Term& term) {
    Tally& tally = draft_.ca().tally;
    tally.renew_at = std::min(tally.renew_at.value_or(term.renew_at), term.renew_at);
    tally.expires_at = std::min(tally.expires_at.value_or(term.validity.end), term.validity.end);
  }

  Draft& draft_;
  Authorities former_;
  Authorities authorities_;
  std::size_t renewed_ = 0;
};

}  // namespace

void plan_products(Draft& draft) {
  ProductPlanning planning{draft};
  if (planning.is_needed()) planning.run();
}

}  // namespace press
