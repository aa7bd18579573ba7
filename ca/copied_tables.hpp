#pragma once

#include "support/row_copies.hpp"

namespace press {

// These are the CAs' tables whose rows have copies.

inline constexpr CopiedTable kCaRows{
    "cas",
    "name, kind, parent, directory, entitlement, group_roas, rollover_every, origin, version, roas, aspas, "
    "router_keys, dormant, products_renew_at, products_expire_at, renew_at, oldest_key_at, rolling, repository, "
    "notification, key_store"};
inline constexpr CopiedTable kKeyRows{
    "ca_keys", "ca, key_id, class, parent, role, phase_time, public_key, directory, manifest, notification, created_at",
    2};
inline constexpr CopiedTable kCertificateRows{
    "ca_certificates",
    "key_id, issuer_key, uri, issuer_uri, subject, resources, not_before, not_after, renew_at, content", 2};
inline constexpr CopiedTable kListingRows{"ca_listings", "key_id, number, this_update, next_update, renew_at, serial"};
inline constexpr CopiedTable kSuspendedKeyRows{
    "suspended_keys",
    "ca, key_id, class, role, phase_time, suspended_at, kept_until, public_key, directory, manifest, notification, "
    "created_at, issuer_key, uri, issuer_uri, subject, resources, not_before, not_after, renew_at, content, number, "
    "this_update, next_update, serial",
    2};
inline constexpr CopiedTable kRevocationRows{"revocations", "key_id, serial, revoked_at, expires_at", 2};
inline constexpr CopiedTable kIntentRows{
    "intents", "ca, kind, statement, origin, router_key, router_id, comment, long_statement", 3};
inline constexpr CopiedTable kProductRows{
    "products", "ca, class, purpose, issuer_key, statement, name, serial, not_before, not_after, renew_at, hash", 3};
inline constexpr CopiedTable kChildRows{"children", "ca, name, entitlement, certificate, certificate_ends", 2};
inline constexpr CopiedTable kChildKeyRows{
    "child_keys",
    "ca, child, key_id, class, public_key, directory, manifest, notification, ipv4_limit, ipv6_limit, as_limit, "
    "suspended_start, suspended_end, class_alias, certified_in",
    3};

}  // namespace press
