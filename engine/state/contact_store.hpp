#pragma once

#include <string>
#include <vector>

#include "naming/ca_name.hpp"
#include "naming/uri.hpp"
#include "support/problem.hpp"
#include "support/store.hpp"
#include "support/time.hpp"

namespace press {

// ContactStore records how the exchanges with each peer went, and when the next call is due.

/// We call parents and repositories. Children and publishers call us.
enum class PeerKind : std::uint8_t { parent, repository, child, publisher };

struct PeerId {
  PeerKind kind;
  /// The CA's name is empty for a repository or a publisher.
  std::string ca;
  std::string name;

  [[nodiscard]] static PeerId parent(const CaName& ca, const CaName& name) {
    return {PeerKind::parent, ca.str(), name.str()};
  }
  [[nodiscard]] static PeerId repository(const RsyncUri& base) { return {PeerKind::repository, {}, base.str()}; }
  [[nodiscard]] static PeerId child(const CaName& ca, const CaName& name) {
    return {PeerKind::child, ca.str(), name.str()};
  }
  [[nodiscard]] static PeerId publisher(const CaName& name) { return {PeerKind::publisher, {}, name.str()}; }
  /// Returns a name like "the parent ripe of acme".
  [[nodiscard]] std::string to_string() const;
  [[nodiscard]] ProblemSubject subject() const;
  auto operator<=>(const PeerId&) const = default;
};

/// Records how our dealings with a peer stand.
struct Contact {
  std::optional<Time> succeeded_at;
  /// Failures are counted since the last success.
  std::int64_t failures = 0;
  std::string error;
  /// The daemon calls the peer next at this time.
  std::optional<Time> due_at;
  /// Counts the changes that the peer is to hear of.
  std::int64_t changes = 0;
  /// The oldest change that the peer has not heard of was made at this time.
  std::optional<Time> behind_since;
  /// If set, the peer has turned us away since the last success. It may then have withdrawn all that was ours.
  bool turns_us_away = false;
  /// For a parent: our state was restored, and the keys that it certifies have not been brought into line since.
  bool is_restored = false;
  /// If set, more than silence has gone wrong since the last success: an answer was bad, or a command failed for it.
  bool is_serious = false;
};

class ContactStore final : public Store {
 public:
  using Store::Store;

  [[nodiscard]] Contact get(const PeerId& peer) const;
  /// Returns the peers of one kind that we call, or with `now` only those whose turn it is.
  [[nodiscard]] std::vector<PeerId> to_call(PeerKind kind, std::optional<Time> now = std::nullopt) const;
  /// Returns the peers of one kind whose turn comes after `time`.
  [[nodiscard]] std::vector<PeerId> due_after(PeerKind kind, Time time) const;

  /// Notes a change that the peer is to hear of.
  void expect(const PeerId& peer, Time now);
  /// Notes that the peer has heard of `changes`, which were read at `read_at`.
  void succeed(const PeerId& peer, std::int64_t changes, Time read_at, Time next);
  void fail(const PeerId& peer, const std::string& error, bool turns_us_away, Time next);
  /// Notes that the present run of failures is serious.
  void mark_as_serious(const PeerId& peer);
  /// Brings the times of the peer's last success and of its oldest unheard change back to `now`, if they lie ahead.
  void correct_dates(const PeerId& peer, Time now);
  void mark_restored(const PeerId& peer, bool is_restored);
  /// Notes a valid message. Returns false if it was signed before the last one, as a replay would be
  /// (RFC 6492 section 3.1.2).
  [[nodiscard]] bool hear(const PeerId& peer, Time signed_at, Time now);
  /// For a peer with a new identity or address: forgets its failures and the time of its last message.
  void reset(const PeerId& peer);
  void forget(const PeerId& peer);

 private:
  void create(const PeerId& peer);
};

}  // namespace press
