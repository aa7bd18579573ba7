#include "engine/health/hsm_inventory.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "keys/key_store.hpp"
#include "support/text.hpp"

namespace press {
namespace {

/// A health check has this many keys of each HSM sign, and any whose last signature failed.
constexpr std::size_t kMostTriedKeys = 8;

/// Returns text like "a, b and 7 more".
std::string name_a_few(const std::set<std::string>& names) {
  constexpr std::size_t kMostNamed = 5;
  const std::vector<std::string> all{names.begin(), names.end()};
  if (all.size() <= kMostNamed) return join(all, ", ");
  return fmt::format("{} and {} more", join(std::span{all}.first(kMostNamed), ", "), all.size() - kMostNamed);
}

/// A token may list a key and yet not sign with it. Returns what it throws, unless the key was retired meanwhile.
std::optional<Problem> signing_trouble(const HsmKeys& hsms, const HsmKey& key) {
  try {
    hsms.hsm(key.hsm).require_signing(key.object, key.key);
    return std::nullopt;
  } catch (const Error& error) {
    return hsms.ledger().find(key.key.id()) ? std::optional{error.problems().front()} : std::nullopt;
  }
}

void look_into(const HsmKeys& hsms, HsmInventory& inventory) {
  Hsm& hsm = hsms.hsm(inventory.name);
  auto labels = hsm.list();
  // Other commands go on meanwhile, so each difference is checked against the state as it is now.
  for (const HsmKey& key : inventory.keys) {
    if (labels.erase(key.object) > 0 || key.state != HsmKeyState::in_use) continue;
    if (hsms.is_gone(key) && hsms.ledger().find(key.key.id())) inventory.missing.insert(key.object);
  }
  for (const auto& [object, label] : labels) {
    if (label.starts_with(kHsmLabelPrefix) && !hsms.ledger().find_object(object))
      inventory.strays.push_back(hsm.uri().of_key(object, label));
  }
  std::size_t tried = 0;
  for (const HsmKey& key : inventory.keys) {
    if (key.state != HsmKeyState::in_use || inventory.missing.contains(key.object) || inventory.trouble) continue;
    if (tried++ < kMostTriedKeys || hsm.has_failed_to_sign(key.object)) inventory.trouble = signing_trouble(hsms, key);
  }
}

Problem undestroyed_key(const HsmKey& key) {
  return {ProblemCode{"key_not_destroyed"},
          fmt::format("the retired key {} is not destroyed, since {}", key.uri, key.obstacle),
          "destroy it with the token's own tools, and run " + the_operation("renew"),
          {key.use.ca}};
}

void add_problems_of(const HsmInventory& hsm, std::vector<Problem>& problems) {
  std::set<std::string> users;
  for (const HsmKey& key : hsm.keys) {
    if (key.state == HsmKeyState::in_use) users.insert(key.use.to_string());
    if (hsm.missing.contains(key.object)) problems.push_back(loss_of(key));
    if (!hsm.trouble && key.state == HsmKeyState::retired && !key.obstacle.empty())
      problems.push_back(undestroyed_key(key));
  }
  if (!hsm.trouble) return;
  problems.push_back(*hsm.trouble);
  if (!users.empty()) problems.back().cause += fmt::format(" (needed by {})", name_a_few(users));
}

}  // namespace

std::vector<HsmInventory> take_hsm_inventory(Instance& instance) {
  const HsmKeys& hsms = instance.hsm_keys();
  std::map<std::string, std::vector<HsmKey>> recorded;
  for (const auto& hsm : instance.settings().key_stores.hsms) recorded[hsm.first];
  for (const HsmKeyState state : {HsmKeyState::in_use, HsmKeyState::reserved, HsmKeyState::retired}) {
    for (HsmKey& key : hsms.ledger().list(state)) {
      // An HSM that was given up for dead takes its retired keys with it.
      if (state == HsmKeyState::in_use || recorded.contains(key.hsm)) recorded[key.hsm].push_back(std::move(key));
    }
  }
  std::vector<HsmInventory> inventory;
  for (auto& [name, keys] : recorded) {
    HsmInventory& entry = inventory.emplace_back(HsmInventory{.name = name, .keys = std::move(keys)});
    try {
      look_into(hsms, entry);
    } catch (const Error& error) {
      entry.trouble = error.problems().front();
    }
  }
  return inventory;
}

std::vector<Problem> hsm_problems(std::span<const HsmInventory> inventory) {
  std::vector<Problem> problems;
  for (const HsmInventory& hsm : inventory) add_problems_of(hsm, problems);
  return problems;
}

std::vector<Problem> hsm_problems_of(Instance& instance, std::span<const Ca* const> cas) {
  const HsmKeys& hsms = instance.hsm_keys();
  std::vector<Problem> problems;
  std::map<std::string, Problem> troubles;
  std::map<std::string, std::size_t> tried;
  const auto check = [&](const Ca& ca, const KeyId& id) {
    const auto key = hsms.ledger().find(id);
    if (!key) return;
    try {
      if (!troubles.contains(key->hsm) && hsms.is_gone(*key)) {
        problems.push_back(loss_of(*key));
      } else if (!troubles.contains(key->hsm) &&
                 (tried[key->hsm]++ < kMostTriedKeys || hsms.hsm(key->hsm).has_failed_to_sign(key->object))) {
        if (const auto trouble = signing_trouble(hsms, *key))
          problems.push_back(trouble->within(ca.name.str() + " cannot sign: ", {ca.name.str()}));
      }
    } catch (const Error& error) {
      troubles.emplace(key->hsm, error.problems().front());
    }
    if (const auto trouble = troubles.find(key->hsm); trouble != troubles.end())
      problems.push_back(trouble->second.within(ca.name.str() + " cannot sign: ", {ca.name.str()}));
  };
  for (const Ca* ca : cas) {
    for (const CaKey* key : ca->keys()) check(*ca, key->id());
    if (const auto identity = instance.identities().find(ca->name)) check(*ca, identity->key.id());
  }
  for (const HsmKey& key : hsms.ledger().list(HsmKeyState::retired)) {
    if (!key.obstacle.empty() && !troubles.contains(key.hsm) && instance.settings().key_stores.hsms.contains(key.hsm))
      problems.push_back(undestroyed_key(key));
  }
  return problems;
}

std::vector<Problem> misplaced_keys(Instance& instance, std::span<const Ca* const> cas) {
  const KeyStoreSettings& stores = instance.settings().key_stores;
  if (stores.hsms.empty()) return {};
  const auto is_in = [&](const KeyId& key, const std::string& store) {
    const auto held = instance.hsm_keys().ledger().find(key);
    return held ? held->hsm == store : store == kSoftwareStore;
  };
  const IdentityStore& identities = instance.identities();
  std::set<std::string> to_roll;
  std::set<std::string> to_replace;
  const auto check_identity = [&](const IdentityOwner& owner, const std::string& store) {
    const auto identity = identities.find(owner);
    if (identity && !is_in(identity->key.id(), store)) to_replace.insert(name_of(owner));
  };
  for (const Ca* ca : cas) {
    const std::string store = ca->settings.key_store.value_or(stores.default_store);
    if (!std::ranges::all_of(ca->keys(), [&](const CaKey* key) { return is_in(key->id(), store); }))
      to_roll.insert(ca->name.str());
    check_identity(ca->name, store);
  }
  check_identity(std::nullopt, stores.publication_store);
  std::vector<Problem> warnings;
  if (!to_roll.empty()) {
    warnings.push_back(
        Problem{ProblemCode{"key_in_other_store"},
                fmt::format("a key of {} is not in the key store that is set for it", name_a_few(to_roll)),
                "a whole " + the_operation("rollover") + " moves it"}
            .with_severity(Severity::warning));
  }
  if (!to_replace.empty()) {
    warnings.push_back(
        Problem{ProblemCode{"key_in_other_store"},
                fmt::format("the identity of {} is not in the key store that is set for it", name_a_few(to_replace)),
                the_operation("identity replace") + " moves it"}
            .with_severity(Severity::warning));
  }
  return warnings;
}

}  // namespace press
