#pragma once

#include "engine/state/contact_store.hpp"
#include "engine/state/instance.hpp"
#include "support/damage_log.hpp"
#include "support/row_copies.hpp"

namespace press {

// These functions compare the rows of a state with their copies, put back those that are lost, and describe the damage.

inline constexpr CopiedTable kParentRows{
    "parents", "ca, name, certificate, parent_handle, child_handle, leaving, accepts_stale_crl, service_uri", 2,
    "1 = 1", LastColumn::editable};
inline constexpr CopiedTable kRemoteRepositoryRows{
    "remote_repositories", "base, notification, owner, certificate, publisher_handle, claim, service_uri", 1, "1 = 1",
    LastColumn::editable};
inline constexpr CopiedTable kIdentityRows{"identities", "owner, certificate, certificate_ends"};
inline constexpr CopiedTable kOfflineAnchorRows{"offline_anchors", "name, directory, starts_at, ends_at"};
inline constexpr CopiedTable kOfflineTalRows{"offline_tals", "anchor, role, tal", 2};
inline constexpr CopiedTable kCeremonyRows{"ceremonies", "ca, number, pending, held_at"};

/// Damage to a CA's private key is noted under this table.
constexpr std::string_view kPrivateKeysTable = "private_keys";

[[nodiscard]] std::span<const CopiedTable* const> copied_tables();
[[nodiscard]] std::vector<RowScope> all_rows();
/// Copies every row of a state whose format had no copies.
void copy_all_rows(Database& database);

/// Returns the damage in these rows, as it would be noted. Call it during a Snapshot.
[[nodiscard]] std::vector<Damage> find_lost_rows(Instance& instance, const std::vector<RowScope>& scopes);
/// Puts back all lost rows of the tables that the scopes are in, copies those that have no copy, and returns the damage
/// that it noted.
std::vector<Damage> mend_rows(Instance& instance, const std::vector<RowScope>& scopes);
/// Mends the rows that a dialogue with the peer rests on. What we tell a peer, it acts on.
void mend_rows_for(Instance& instance, const PeerId& peer);
void note_damage(Instance& instance, const std::vector<Damage>& damage);

/// Returns the CA that the damage concerns, or an empty string.
[[nodiscard]] std::string ca_of(Instance& instance, const Damage& damage);
/// Says whether rows have been put back, or were only compared.
enum class LostRows : std::uint8_t { put_back, found };
[[nodiscard]] Problem problem_of(Instance& instance, const Damage& damage, LostRows rows = LostRows::put_back);
/// Returns a problem for each piece of damage that was noted, up to a hundred.
[[nodiscard]] std::vector<Problem> noted_damage(Instance& instance);

}  // namespace press
