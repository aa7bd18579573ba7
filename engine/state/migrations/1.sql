-- The columns from roas on repeat what other tables say, for status and the scheduler.
CREATE TABLE cas (
  name TEXT PRIMARY KEY, kind TEXT NOT NULL, parent TEXT, directory TEXT NOT NULL, entitlement TEXT NOT NULL,
  group_roas BIGINT NOT NULL, rollover_every BIGINT, origin TEXT NOT NULL, version BIGINT NOT NULL,
  roas BIGINT NOT NULL, aspas BIGINT NOT NULL, router_keys BIGINT NOT NULL, dormant BIGINT NOT NULL,
  products_renew_at BIGINT, products_expire_at BIGINT, renew_at BIGINT, oldest_key_at BIGINT, rolling BIGINT NOT NULL);
CREATE UNIQUE INDEX cas_by_directory ON cas (LOWER(directory));
CREATE INDEX cas_by_parent ON cas (parent);
CREATE INDEX cas_by_renewal ON cas (renew_at);
CREATE INDEX cas_by_rollover ON cas (rolling, rollover_every, oldest_key_at, name);
CREATE TABLE intents (
  ca TEXT NOT NULL, kind TEXT NOT NULL, statement TEXT NOT NULL, origin TEXT NOT NULL, router_key BYTEA,
  router_id BIGINT, PRIMARY KEY (ca, kind, statement));
CREATE INDEX aspas_by_customer ON intents (statement) WHERE kind = 'aspa';
CREATE TABLE products (
  ca TEXT NOT NULL, class TEXT NOT NULL, purpose TEXT NOT NULL, issuer_key TEXT NOT NULL, statement TEXT NOT NULL,
  name TEXT NOT NULL, serial BYTEA NOT NULL, not_before BIGINT NOT NULL, not_after BIGINT NOT NULL,
  renew_at BIGINT NOT NULL, hash BYTEA NOT NULL, PRIMARY KEY (ca, class, purpose));
CREATE TABLE revocations (
  key_id TEXT NOT NULL, serial BYTEA NOT NULL, revoked_at BIGINT NOT NULL, expires_at BIGINT NOT NULL,
  PRIMARY KEY (key_id, serial));

-- role is current, next, old or revoking. phase_time is the end of staging for next, and else when the role began.
CREATE TABLE ca_keys (
  key_id TEXT PRIMARY KEY, ca TEXT NOT NULL, class TEXT NOT NULL, parent TEXT NOT NULL, role TEXT NOT NULL,
  phase_time BIGINT, public_key BYTEA NOT NULL, directory TEXT NOT NULL, manifest TEXT NOT NULL,
  notification TEXT NOT NULL, created_at BIGINT NOT NULL, UNIQUE (ca, class, role));
CREATE TABLE ca_certificates (
  key_id TEXT NOT NULL, issuer_key TEXT NOT NULL, uri TEXT NOT NULL, issuer_uri TEXT NOT NULL, subject BYTEA NOT NULL,
  resources TEXT NOT NULL, not_before BIGINT NOT NULL, not_after BIGINT NOT NULL, renew_at BIGINT NOT NULL,
  content BYTEA NOT NULL, PRIMARY KEY (key_id, issuer_key));
CREATE TABLE ca_listings (
  key_id TEXT PRIMARY KEY, number BIGINT NOT NULL, this_update BIGINT NOT NULL, next_update BIGINT NOT NULL,
  renew_at BIGINT NOT NULL, serial BYTEA NOT NULL);
CREATE INDEX ca_listings_by_time ON ca_listings (this_update);

-- material is a PKCS#1 key, sealed if key_encryption has its one row.
CREATE TABLE private_keys (key_id TEXT PRIMARY KEY, material BYTEA NOT NULL);
CREATE TABLE key_encryption (
  salt BYTEA NOT NULL, memory_kib BIGINT NOT NULL, passes BIGINT NOT NULL, lanes BIGINT NOT NULL,
  passphrase_check BYTEA NOT NULL);
-- Has rows while the write-ahead log may hold key material that should be gone.
CREATE TABLE key_remnants (id BIGINT PRIMARY KEY);

CREATE TABLE publications (sequence BIGINT PRIMARY KEY, token TEXT NOT NULL, made_at BIGINT NOT NULL,
  deadline BIGINT NOT NULL);
-- A version is part of the publications from born up to, but without, ended.
CREATE TABLE objects (
  path TEXT NOT NULL, born BIGINT NOT NULL, ended BIGINT, hash BYTEA NOT NULL, modified BIGINT NOT NULL,
  content BYTEA NOT NULL);
CREATE INDEX objects_by_path ON objects (path, born, ended, hash);
CREATE INDEX objects_by_birth ON objects (born);
CREATE INDEX objects_by_end ON objects (ended) WHERE ended IS NOT NULL;

CREATE TABLE rrdp_serials (
  id BIGINT PRIMARY KEY, session TEXT NOT NULL, serial BIGINT NOT NULL, from_sequence BIGINT NOT NULL,
  to_sequence BIGINT NOT NULL, token TEXT NOT NULL, announced BIGINT NOT NULL, made_at BIGINT NOT NULL,
  UNIQUE (session, serial));
CREATE INDEX rrdp_serials_by_sequence ON rrdp_serials (to_sequence, id);
CREATE TABLE rrdp_files (
  path TEXT PRIMARY KEY, serial BIGINT NOT NULL, hash BYTEA NOT NULL, size BIGINT NOT NULL,
  written_at BIGINT NOT NULL, session TEXT NOT NULL, kind TEXT NOT NULL, retired_at BIGINT);

CREATE TABLE repository (instance TEXT NOT NULL, rsync_base TEXT NOT NULL, rrdp_base TEXT NOT NULL);

CREATE TABLE history (
  id BIGINT PRIMARY KEY, made_at BIGINT NOT NULL, actor TEXT NOT NULL, via TEXT NOT NULL, ca TEXT NOT NULL,
  action TEXT NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL, publication BIGINT);
CREATE INDEX history_by_ca ON history (ca, id);

CREATE TABLE tokens (
  name TEXT PRIMARY KEY, role TEXT NOT NULL, confined BIGINT NOT NULL, created_at BIGINT NOT NULL,
  hash BYTEA NOT NULL UNIQUE);
CREATE TABLE token_cas (token TEXT NOT NULL, ca TEXT NOT NULL, PRIMARY KEY (token, ca));
CREATE INDEX tokens_by_ca ON token_cas (ca);
