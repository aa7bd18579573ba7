#include "keys/hsm_keys.hpp"

#include <fmt/core.h>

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
  holder.require_connection();
  try {
    holder.destroy(key.object);
  } catch (const Error& error) {
    if (const std::string& cause = error.problems().front().cause; cause != key.obstacle)
      write_([&](HsmLedger& ledger) { ledger.note_obstacle(key.object, cause); });
    throw;
  }
  write_([&](HsmLedger& ledger) { ledger.strike_out(key.object); });
}

std::vector<std::string> HsmKeys::sweep(Time now) const {
  if (database_.backend().in_transaction()) return {};
  if (const Time stale = now - kLongestReservation; ledger_.has_reservations_older_than(stale))
    write_([&](HsmLedger& ledger) { ledger.give_up_older_than(stale); });
  std::map<std::string, std::string> obstacles;
  for (const HsmKey& key : ledger_.list(HsmKeyState::retired)) {
    // A damaged row must not have a key destroyed that is in use.
    if (!key.key.der().empty() && !RowCopies{database_}.compare({&kHsmKeyRows, {key.key.id().hex()}}).lost.empty())
      continue;
    try {
      if (hsms_.contains(key.hsm)) destroy(key);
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

void HsmKeys::abandon(const Bytes& object) const {
  if (database_.backend().in_transaction()) return;
  // Only the state can tell: a commit that seemed to fail may have gone through.
  if (const auto key = ledger_.find_object(object); !key || key->state == HsmKeyState::in_use) return;
  write_([&](HsmLedger& ledger) { ledger.give_up(object); });
  if (const auto key = ledger_.find_object(object); key && key->state == HsmKeyState::retired) destroy(*key);
}

}  // namespace press
