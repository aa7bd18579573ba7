ALTER TABLE cas ADD COLUMN repository TEXT;
ALTER TABLE cas ADD COLUMN notification TEXT;
ALTER TABLE cas ADD COLUMN key_store TEXT;

CREATE TABLE children (
  ca TEXT NOT NULL, name TEXT NOT NULL, entitlement TEXT NOT NULL, certificate BYTEA NOT NULL,
  certificate_ends BIGINT NOT NULL, PRIMARY KEY (ca, name));
CREATE INDEX children_by_expiry ON children (certificate_ends);
-- A limit is NULL where the child wants all that it may have.
CREATE TABLE child_keys (
  key_id TEXT PRIMARY KEY, ca TEXT NOT NULL, child TEXT NOT NULL, class TEXT NOT NULL, public_key BYTEA NOT NULL,
  directory TEXT NOT NULL, manifest TEXT NOT NULL, notification TEXT NOT NULL, ipv4_limit TEXT, ipv6_limit TEXT,
  as_limit TEXT);
CREATE INDEX child_keys_by_child ON child_keys (ca, child);

DROP INDEX objects_by_birth;
CREATE INDEX objects_by_birth ON objects (born, path);
CREATE TABLE rsync_release (sequence BIGINT NOT NULL);

ALTER TABLE rrdp_serials ADD COLUMN first_to_sequence BIGINT NOT NULL DEFAULT 0;
UPDATE rrdp_serials SET first_to_sequence = to_sequence;

-- The publication server's has an empty owner.
CREATE TABLE identities (owner TEXT PRIMARY KEY, certificate BYTEA NOT NULL, certificate_ends BIGINT NOT NULL);

CREATE TABLE hsm_keys (
  object_id BYTEA PRIMARY KEY, hsm TEXT NOT NULL, uri TEXT NOT NULL, ca TEXT NOT NULL, is_identity BIGINT NOT NULL,
  state TEXT NOT NULL, reserved_at BIGINT NOT NULL, key_id TEXT, public_key BYTEA, obstacle TEXT NOT NULL);
CREATE INDEX hsm_keys_by_key ON hsm_keys (key_id);
CREATE INDEX hsm_keys_by_state ON hsm_keys (state, reserved_at);

CREATE TABLE parents (
  ca TEXT NOT NULL, name TEXT NOT NULL, service_uri TEXT NOT NULL, certificate BYTEA NOT NULL,
  parent_handle TEXT NOT NULL, child_handle TEXT NOT NULL, leaving BIGINT NOT NULL, PRIMARY KEY (ca, name));
CREATE TABLE remote_repositories (
  base TEXT PRIMARY KEY, notification TEXT NOT NULL, owner TEXT NOT NULL, service_uri TEXT NOT NULL,
  certificate BYTEA NOT NULL, publisher_handle TEXT NOT NULL, claim BIGINT NOT NULL);

CREATE TABLE contacts (
  kind TEXT NOT NULL, ca TEXT NOT NULL, name TEXT NOT NULL, succeeded_at BIGINT, failures BIGINT NOT NULL,
  error TEXT NOT NULL, due_at BIGINT, changes BIGINT NOT NULL, behind_since BIGINT, signed_at BIGINT NOT NULL,
  turns_us_away BIGINT NOT NULL, is_restored BIGINT NOT NULL, PRIMARY KEY (kind, ca, name));
CREATE INDEX contacts_by_turn ON contacts (kind, due_at);

CREATE TABLE remote_objects (
  directory TEXT NOT NULL, name TEXT NOT NULL, base TEXT NOT NULL, hash BYTEA NOT NULL, content BYTEA NOT NULL,
  PRIMARY KEY (directory, name));
CREATE INDEX remote_objects_by_base ON remote_objects (base);
-- A server that has another manifest in one of these directories got it from a later state than this one.
CREATE TABLE remote_manifests (
  directory TEXT NOT NULL, hash BYTEA NOT NULL, base TEXT NOT NULL, made_at BIGINT NOT NULL,
  PRIMARY KEY (directory, hash));

CREATE TABLE publishers (
  name TEXT PRIMARY KEY, certificate BYTEA NOT NULL, max_objects BIGINT, max_bytes BIGINT,
  certificate_ends BIGINT NOT NULL);
CREATE UNIQUE INDEX publishers_by_name ON publishers (LOWER(name));
CREATE INDEX publishers_by_expiry ON publishers (certificate_ends);
-- sound_until is 0 where there is a fault.
CREATE TABLE publisher_points (
  publisher TEXT NOT NULL, directory TEXT NOT NULL, path TEXT NOT NULL, sound_until BIGINT NOT NULL,
  fault TEXT NOT NULL, PRIMARY KEY (publisher, directory, path));
CREATE INDEX publisher_points_by_time ON publisher_points (sound_until);

CREATE TABLE offline_anchors (
  name TEXT PRIMARY KEY, directory TEXT NOT NULL, starts_at BIGINT NOT NULL, ends_at BIGINT NOT NULL);
CREATE TABLE offline_tals (anchor TEXT NOT NULL, role TEXT NOT NULL, tal TEXT NOT NULL, PRIMARY KEY (anchor, role));
CREATE TABLE ceremonies (ca TEXT PRIMARY KEY, number BIGINT NOT NULL, pending TEXT NOT NULL, held_at BIGINT);
