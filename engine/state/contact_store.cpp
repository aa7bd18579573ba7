#include "engine/state/contact_store.hpp"

#include <fmt/core.h>

#include <array>

#include "protocol/business_pki.hpp"
#include "support/database.hpp"

namespace press {
namespace {

/// A peer whose clock was ahead once must not be locked out until that time comes. This is the leeway that its messages
/// get.
constexpr Seconds kFurthestSigningTime = bpki::kClockLeeway;

std::string_view word_for(PeerKind kind) {
  constexpr std::array<std::string_view, 4> kWords{"parent", "repository", "child", "publisher"};
  return kWords.at(static_cast<std::size_t>(kind));
}

}  // namespace

std::string PeerId::to_string() const {
  return fmt::format("the {} {}{}", word_for(kind), name, ca.empty() ? "" : " of " + ca);
}

ProblemSubject PeerId::subject() const { return {ca, std::string{word_for(kind)}, name}; }

Contact ContactStore::get(const PeerId& peer) const {
  Rows row = database_.query(
      "SELECT kind, ca, name, succeeded_at, failures, error, due_at, changes, behind_since, signed_at, turns_us_away, "
      "is_restored, is_serious FROM contacts WHERE kind = ? AND ca = ? AND name = ?",
      {word_for(peer.kind), peer.ca, peer.name});
  if (!row.next()) return {};
  return {row.optional_time(3), row.integer(4),       row.string(5),
          row.optional_time(6), row.integer(7),       row.optional_time(8),
          row.integer(10) != 0, row.integer(11) != 0, row.integer(4) > 0 && row.integer(12) != 0};
}

std::vector<PeerId> ContactStore::to_call(PeerKind kind, std::optional<Time> now) const {
  std::vector<PeerId> peers;
  for (Rows row = database_.query("SELECT ca, name FROM contacts WHERE kind = ? AND due_at <= ? ORDER BY due_at",
                                  {word_for(kind), now.value_or(Time::max())});
       row.next();) {
    peers.push_back({kind, row.string(0), row.string(1)});
  }
  return peers;
}

std::vector<PeerId> ContactStore::due_after(PeerKind kind, Time time) const {
  std::vector<PeerId> peers;
  for (Rows row =
           database_.query("SELECT ca, name FROM contacts WHERE kind = ? AND due_at > ?", {word_for(kind), time});
       row.next();) {
    peers.push_back({kind, row.string(0), row.string(1)});
  }
  return peers;
}

void ContactStore::create(const PeerId& peer) {
  database_.execute(
      "INSERT INTO contacts (kind, ca, name, succeeded_at, failures, error, due_at, changes, behind_since, signed_at, "
      "turns_us_away, is_restored) VALUES (?, ?, ?, NULL, 0, '', NULL, 0, NULL, 0, 0, 0) ON CONFLICT DO NOTHING",
      {word_for(peer.kind), peer.ca, peer.name});
}

void ContactStore::expect(const PeerId& peer, Time now) {
  create(peer);
  // A change does not cut short the back-off from a peer that fails.
  database_.execute(
      "UPDATE contacts SET changes = changes + 1, behind_since = COALESCE(behind_since, ?), "
      "due_at = CASE WHEN failures = 0 THEN ? ELSE due_at END WHERE kind = ? AND ca = ? AND name = ?",
      {now, now, word_for(peer.kind), peer.ca, peer.name});
}

void ContactStore::succeed(const PeerId& peer, std::int64_t changes, Time read_at, Time next) {
  Transaction transaction{database_, Transaction::Mode::write};
  const bool is_behind = get(peer).changes != changes;
  database_.execute(
      "UPDATE contacts SET succeeded_at = ?, failures = 0, error = '', turns_us_away = 0, due_at = ?, behind_since = ? "
      "WHERE kind = ? AND ca = ? AND name = ?",
      {read_at, is_behind ? read_at : next, is_behind ? std::optional{read_at} : std::nullopt, word_for(peer.kind),
       peer.ca, peer.name});
  transaction.commit();
}

void ContactStore::fail(const PeerId& peer, const std::string& error, bool turns_us_away, Time next) {
  database_.execute(
      "UPDATE contacts SET failures = failures + 1, error = ?, due_at = ?, turns_us_away = turns_us_away | ?, "
      "is_serious = CASE WHEN failures = 0 THEN 0 ELSE is_serious END "
      "WHERE kind = ? AND ca = ? AND name = ?",
      {error, next, turns_us_away ? 1 : 0, word_for(peer.kind), peer.ca, peer.name});
}

void ContactStore::mark_as_serious(const PeerId& peer) {
  database_.execute("UPDATE contacts SET is_serious = 1 WHERE kind = ? AND ca = ? AND name = ?",
                    {word_for(peer.kind), peer.ca, peer.name});
}

void ContactStore::correct_dates(const PeerId& peer, Time now) {
  for (const std::string_view column : {"succeeded_at", "behind_since"}) {
    database_.execute(
        fmt::format("UPDATE contacts SET {0} = ? WHERE kind = ? AND ca = ? AND name = ? AND {0} > ?", column),
        {now, word_for(peer.kind), peer.ca, peer.name, now});
  }
}

void ContactStore::mark_restored(const PeerId& peer, bool is_restored) {
  database_.execute("UPDATE contacts SET is_restored = ? WHERE kind = ? AND ca = ? AND name = ?",
                    {is_restored ? 1 : 0, word_for(peer.kind), peer.ca, peer.name});
}

bool ContactStore::hear(const PeerId& peer, Time signed_at, Time now) {
  Transaction transaction{database_, Transaction::Mode::write};
  create(peer);
  const bool calls_us = peer.kind == PeerKind::child || peer.kind == PeerKind::publisher;
  // A stored time beyond the furthest was noted while our own clock was ahead.
  const std::int64_t changed = database_.execute(
      "UPDATE contacts SET signed_at = ?, succeeded_at = COALESCE(?, succeeded_at) "
      "WHERE kind = ? AND ca = ? AND name = ? AND (signed_at <= ? OR signed_at > ?)",
      {std::min(signed_at, now + kFurthestSigningTime), calls_us ? std::optional{now} : std::nullopt,
       word_for(peer.kind), peer.ca, peer.name, signed_at, now + kFurthestSigningTime});
  transaction.commit();
  return changed > 0;
}

void ContactStore::reset(const PeerId& peer) {
  database_.execute(
      "UPDATE contacts SET signed_at = 0, failures = 0, error = '', turns_us_away = 0 "
      "WHERE kind = ? AND ca = ? AND name = ?",
      {word_for(peer.kind), peer.ca, peer.name});
}

void ContactStore::forget(const PeerId& peer) {
  database_.execute("DELETE FROM contacts WHERE kind = ? AND ca = ? AND name = ?",
                    {word_for(peer.kind), peer.ca, peer.name});
}

}  // namespace press
