#include "keys/hsm_keys.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "keys/copied_tables.hpp"
#include "support/database.hpp"
#include "support/database_backend.hpp"

namespace press {
namespace {

/// A reservation lasts long enough to make a whole registry's keys in a slow HSM. A change that takes longer fails at
/// its commit.
constexpr Seconds kLongestReservation = std::chrono::hours{24};

}  // namespace

Problem loss_of(const HsmKey& key) {
  return {ProblemCode{"key_missing"},
          fmt::format("the HSM {} does not have the key {} of {} ({})", key.hsm, key.key.id().hex(),
                      key.use.to_string(), key.uri),
          "check that it is the right token, or restore the token from its own backup",
          {key.use.ca}};
}

Hsm& HsmKeys::hsm(const std::string& name) const {
  const auto found = hsms_.find(name);
  if (found == hsms_.end())
    fail(ProblemCode{"hsm_unusable"}, fmt::format("the HSM {} is not in the configuration", name),
         "declare it under keys.hsms");
  return *found->second;
}

std::unique_ptr<Signer> HsmKeys::open(const HsmKey& key) const {
  auto signer = hsm(key.hsm).open(key.object, key.key);
  if (!signer) throw Error{ErrorKind::failed, loss_of(key)};
  return signer;
}

void HsmKeys::destroy(const HsmKey& key) const {
  Hsm& holder = hsm(key.hsm);
  holder.require_ready_to_destroy();
  try {
    holder.destroy(key.object);
  } catch (const Error& error) {
    if (const std::string& cause = error.problems().front().cause; cause != key.obstacle)
      write_([&](HsmLedger& ledger) { ledger.note_obstacle(key.object, cause); });
    throw;
  }
  write_([&](HsmLedger& ledger) { ledger.strike_out(key.object); });
}

void HsmKeys::destroy_if_it_has_appeared(const HsmKey& key) const {
  if (!hsm(key.hsm).destroy_if_seen(key.object)) return;
  write_([&](HsmLedger& ledger) {
    ledger.give_up(key.object);
    ledger.strike_out(key.object);
  });
}

std::set<Bytes> HsmKeys::awaiting_sweep() const {
  std::set<Bytes> objects;
  if (hsms_.empty()) return objects;
  for (const HsmKeyState state : {HsmKeyState::reserved, HsmKeyState::retired}) {
    for (const HsmKey& key : ledger_.list(state)) objects.insert(key.object);
  }
  return objects;
}

void HsmKeys::clear_leftovers(const std::string& name) const {
  for (const HsmKey& key : ledger_.list(HsmKeyState::retired)) {
    if (key.hsm != name || !key.key.der().empty()) continue;
    try {
      destroy(key);
    } catch (const Error&) {
      hsm(name).require_signing(key.object);
      return;
    }
  }
}

std::vector<std::string> HsmKeys::sweep(Time now, const std::set<Bytes>& skipped) const {
  if (database_.backend().in_transaction()) return {};
  if (const Time stale = now - kLongestReservation; ledger_.has_reservations_older_than(stale))
    write_([&](HsmLedger& ledger) { ledger.give_up_older_than(stale); });
  std::map<std::string, std::string> obstacles;
  std::vector<HsmKey> keys = ledger_.list(HsmKeyState::retired);
  if (!hsms_.empty()) {
    std::ranges::copy_if(ledger_.list(HsmKeyState::reserved), std::back_inserter(keys),
                         [](const HsmKey& key) { return !key.obstacle.empty() && key.key.der().empty(); });
  }
  for (const HsmKey& key : keys) {
    if (!hsms_.contains(key.hsm) || skipped.contains(key.object)) continue;
    // A damaged row must not have a key destroyed that is in use.
    if (!key.key.der().empty() && !RowCopies{database_}.compare({&kHsmKeyRows, {key.key.id().hex()}}).lost.empty())
      continue;
    try {
      if (key.state == HsmKeyState::retired) {
        destroy(key);
      } else {
        destroy_if_it_has_appeared(key);
      }
    } catch (const Error& error) {
      obstacles.try_emplace(key.hsm, error.problems().front().cause);
    }
  }
  std::vector<std::string> notes;
  notes.reserve(obstacles.size());
  for (const auto& [name, cause] : obstacles)
    notes.push_back("a retired key is left for a later `rpki-press renew` to destroy, since " + cause);
  return notes;
}

void HsmKeys::reserve(std::span<const HsmKey> keys, Time now) const {
  write_([&](HsmLedger& ledger) {
    for (const HsmKey& key : keys) ledger.reserve(key, now);
  });
}

void HsmKeys::abandon(const std::string& name, const Bytes& object, bool was_offered) const {
  if (database_.backend().in_transaction()) return;
  Hsm& holder = hsm(name);
  const FailedGeneration generation = holder.take_failed_generation(object);
  if (generation == FailedGeneration::unanswered) {
    // The token may finish the key at any time, so it stays reserved, and each sweep looks for it.
    write_([&](HsmLedger& ledger) { ledger.note_obstacle(object, "its generation got no answer"); });
    return;
  }
  // The state may be what has failed, so a key that it cannot have in use is destroyed without asking it.
  try {
    if (generation == FailedGeneration::not_begun || (!was_offered && holder.destroy_if_seen(object))) {
      write_([&](HsmLedger& ledger) {
        ledger.give_up(object);
        ledger.strike_out(object);
      });
      return;
    }
  } catch (const Error&) {  // NOLINT(bugprone-empty-catch): it is retired below, and tried again
  }
  // Only the state can tell: a commit that seemed to fail may have gone through.
  if (const auto key = ledger_.find_object(object); !key || key->state == HsmKeyState::in_use) return;
  write_([&](HsmLedger& ledger) { ledger.give_up(object); });
  if (const auto key = ledger_.find_object(object); key && key->state == HsmKeyState::retired) destroy(*key);
}

}  // namespace press
