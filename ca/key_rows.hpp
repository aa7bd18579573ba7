#pragma once

#include "ca/ca.hpp"
#include "support/database.hpp"

/// Reads a CA's classes with their keys.
namespace press {

// These functions read and write the database rows of a CA's classes and keys for CaStore.

[[nodiscard]] std::map<std::string, ResourceClass> read_classes(Database& database, const CaName& ca);
/// Replaces all of the CA's rows.
void write_classes(Database& database, const CaName& ca, const std::map<std::string, ResourceClass>& classes);
[[nodiscard]] KeyId read_key_id(const Rows& row, int column);
/// Reads a publication point from the columns of directory, manifest and notification, which begin at `first`.
[[nodiscard]] PublicationPoint read_point(const Rows& row, int first);
/// Reads a certificate from the columns that ca_certificates has from issuer_key on, which begin at `first`.
[[nodiscard]] Certification read_certification(const Rows& row, int first);

/// Says how a key's place in its class is stored.
struct KeyRole {
  const CaKey* key;
  const char* role;
  std::optional<Time> phase_time;
};

[[nodiscard]] std::vector<KeyRole> roles_of(const KeyState& state);
/// Puts `key` beside the current one, as the columns of role and phase_time say, which begin at `first`.
void add_second_key(KeyState& state, CaKey key, const Rows& row, int first);

}  // namespace press
