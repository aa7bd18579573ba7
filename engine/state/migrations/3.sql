-- A process of format 2 that is still running would write rows without copies, which would then be undone as damage.
-- It reads this column before each change and write-out, so the new name stops it.
ALTER TABLE repository RENAME COLUMN instance TO instance_id;

-- Finding damage to rows and files.
-- source is the table that the row is in, and name is its key without the owner.
CREATE TABLE row_copies (
  source TEXT NOT NULL, owner TEXT NOT NULL, name TEXT NOT NULL, content BYTEA NOT NULL, checksum BYTEA NOT NULL,
  last_column BYTEA, PRIMARY KEY (source, owner, name));
-- The next slice of row_copies to be compared starts here.
CREATE TABLE patrol (source TEXT NOT NULL, owner TEXT NOT NULL);
-- cause is empty if the rows were put back.
CREATE TABLE damage (
  source TEXT NOT NULL, owner TEXT NOT NULL, found_at BIGINT NOT NULL, row_count BIGINT NOT NULL, cause TEXT NOT NULL,
  PRIMARY KEY (source, owner));
-- Has the content of objects a second time, until the rsync tree has it.
CREATE TABLE recent_objects (born BIGINT NOT NULL, content BYTEA NOT NULL);
CREATE INDEX recent_objects_by_birth ON recent_objects (born);
ALTER TABLE publications ADD COLUMN seal BIGINT;

-- The fate of keys, and of the state itself.
-- A record outlasts its key. remote_parent and distrust are empty where there is none, and is_pending repeats what the
-- other columns say.
CREATE TABLE key_records (
  key_id TEXT PRIMARY KEY, ca TEXT NOT NULL, class TEXT NOT NULL, remote_parent TEXT NOT NULL, created_at BIGINT,
  activated_at BIGINT, retired_at BIGINT, revoked_at BIGINT, destroyed_at BIGINT, abandoned_at BIGINT,
  cleared_at BIGINT, distrust TEXT NOT NULL, distrusted_at BIGINT, is_pending BIGINT NOT NULL);
CREATE INDEX key_records_by_ca ON key_records (ca);
CREATE INDEX pending_key_records ON key_records (ca, key_id) WHERE is_pending = 1;
CREATE TABLE key_certificates (
  key_id TEXT NOT NULL, serial BYTEA NOT NULL, issuer_key TEXT NOT NULL, not_before BIGINT NOT NULL,
  not_after BIGINT NOT NULL, uri TEXT NOT NULL, PRIMARY KEY (key_id, serial));
-- The history shows which of the keys that are retiring were retired in an emergency.
INSERT INTO key_records (key_id, ca, class, remote_parent, created_at, retired_at, distrust, distrusted_at, is_pending)
  SELECT key_id, ca, class,
    COALESCE((SELECT name FROM parents WHERE parents.ca = ca_keys.ca
      AND SUBSTR(ca_keys.class, 1, LENGTH(name) + 1) = name || ':'), ''),
    created_at, phase_time, 'emergency', phase_time, 1
  FROM ca_keys WHERE role IN ('old', 'revoking') AND EXISTS (SELECT 1 FROM history WHERE history.ca = ca_keys.ca
    AND detail LIKE '%takes over from ' || key_id || ', as an emergency%');

-- Guards, and delegated children.
-- These have the validity of a certificate that was revoked for want of resources, and returns with them.
ALTER TABLE child_keys ADD COLUMN suspended_start BIGINT;
ALTER TABLE child_keys ADD COLUMN suspended_end BIGINT;
-- size is that of the CRL's entries, in bytes.
CREATE TABLE large_crls (key_id TEXT PRIMARY KEY, size BIGINT NOT NULL);
INSERT INTO large_crls (key_id, size)
  SELECT key_id, SUM(LENGTH(serial) + 19) FROM revocations GROUP BY key_id HAVING SUM(LENGTH(serial) + 19) >= 2000000;

-- Health.
-- kind is that of an intent, or child. Only a child's row has resources.
CREATE TABLE losses (
  ca TEXT NOT NULL, kind TEXT NOT NULL, statement TEXT NOT NULL, resources TEXT NOT NULL, since BIGINT NOT NULL,
  PRIMARY KEY (ca, kind, statement));
CREATE TABLE accepted_as_uncertified (ca TEXT PRIMARY KEY);
CREATE TABLE listed_classes (
  ca TEXT NOT NULL, parent TEXT NOT NULL, class TEXT NOT NULL, issuer_starts BIGINT NOT NULL,
  issuer_ends BIGINT NOT NULL, unlisted TEXT NOT NULL, PRIMARY KEY (ca, class));
CREATE TABLE failed_work (
  kind TEXT NOT NULL, ca TEXT NOT NULL, cause TEXT NOT NULL, since BIGINT NOT NULL, PRIMARY KEY (kind, ca));
ALTER TABLE contacts ADD COLUMN is_serious BIGINT NOT NULL DEFAULT 0;
CREATE INDEX cas_with_dormant_intents ON cas (name, dormant) WHERE dormant > 0;
CREATE INDEX cas_by_expiry ON cas (products_expire_at);
CREATE INDEX ca_listings_by_expiry ON ca_listings (next_update);
CREATE INDEX ca_certificates_by_expiry ON ca_certificates (not_after);

-- The clock.
-- Its one row is the last signing, at signed_at, that found even the newest manifest expired.
CREATE TABLE clock_leaps (this_update BIGINT NOT NULL, next_update BIGINT NOT NULL, signed_at BIGINT NOT NULL);
-- Its one row is the last time at which the clock was known to be right.
CREATE TABLE clock_confirmations (confirmed_at BIGINT NOT NULL);

-- The view from outside.
CREATE TABLE outside_check (checked_at BIGINT NOT NULL);
CREATE TABLE outside_findings (
  ca TEXT NOT NULL, output TEXT NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL, PRIMARY KEY (ca, output, kind));

-- Remote parents.
ALTER TABLE parents ADD COLUMN accepts_stale_crl BIGINT NOT NULL DEFAULT 0;
-- While its class is suspended, a key has a row here in place of those in ca_keys, ca_certificates and ca_listings.
CREATE TABLE suspended_keys (
  key_id TEXT PRIMARY KEY, ca TEXT NOT NULL, class TEXT NOT NULL, role TEXT NOT NULL, phase_time BIGINT,
  suspended_at BIGINT NOT NULL, kept_until BIGINT NOT NULL, public_key BYTEA NOT NULL, directory TEXT NOT NULL,
  manifest TEXT NOT NULL, notification TEXT NOT NULL, created_at BIGINT NOT NULL, issuer_key TEXT NOT NULL,
  uri TEXT NOT NULL, issuer_uri TEXT NOT NULL, subject BYTEA NOT NULL, resources TEXT NOT NULL,
  not_before BIGINT NOT NULL, not_after BIGINT NOT NULL, renew_at BIGINT NOT NULL, content BYTEA NOT NULL,
  number BIGINT NOT NULL, this_update BIGINT NOT NULL, next_update BIGINT NOT NULL, serial BYTEA NOT NULL,
  UNIQUE (ca, class, role));
-- What came of the last request for each key's certificate. early is an answer whose certificate starts at starts_at.
CREATE TABLE certificate_requests (
  ca TEXT NOT NULL, parent TEXT NOT NULL, key_id TEXT NOT NULL, asked_at BIGINT NOT NULL, repeats BIGINT NOT NULL,
  asked_in TEXT NOT NULL, left_in TEXT NOT NULL, offered_end BIGINT NOT NULL, refusal TEXT NOT NULL,
  early TEXT NOT NULL, starts_at BIGINT, is_waived BIGINT NOT NULL, PRIMARY KEY (ca, parent, key_id));
-- Another CA under our account publishes in each of these directories, and names its files as we do.
CREATE TABLE foreign_directories (
  ca TEXT NOT NULL, parent TEXT NOT NULL, directory TEXT NOT NULL, PRIMARY KEY (ca, parent, directory));

-- Remote repositories.
-- Has each product that was overwritten in remote_objects, until the server is seen without it.
CREATE TABLE replaced_objects (
  uri TEXT NOT NULL, hash BYTEA NOT NULL, base TEXT NOT NULL, content BYTEA NOT NULL, PRIMARY KEY (uri, hash));
CREATE INDEX replaced_objects_by_base ON replaced_objects (base);
-- Has the manifests of each directory in which the server lacked nothing at the last call.
CREATE TABLE served_manifests (uri TEXT PRIMARY KEY, hash BYTEA NOT NULL, base TEXT NOT NULL);
CREATE INDEX served_manifests_by_base ON served_manifests (base);
CREATE TABLE refused_queries (base TEXT PRIMARY KEY, size BIGINT NOT NULL, holds_until BIGINT NOT NULL);
-- These have the name under which a child knows its class, if that is another, and where its certificate first was.
ALTER TABLE child_keys ADD COLUMN class_alias TEXT;
ALTER TABLE child_keys ADD COLUMN certified_in TEXT;

-- Publishers and disks.
CREATE INDEX large_objects ON objects (path) WHERE ended IS NULL AND LENGTH(content) > 1000000;
CREATE INDEX large_remote_objects ON remote_objects (directory, name) WHERE LENGTH(content) > 1000000;
-- These have the RRDP serial that first showed the entry's publication, once rrdp_serials has forgotten that.
ALTER TABLE history ADD COLUMN rrdp_session TEXT;
ALTER TABLE history ADD COLUMN rrdp_serial BIGINT;
CREATE INDEX history_without_serial ON history (publication) WHERE publication IS NOT NULL AND rrdp_serial IS NULL;

-- Large lists, and the history.
-- Only a ROA has a sort key. The program fills it in, and it has no copy.
ALTER TABLE intents ADD COLUMN sort_key TEXT;
CREATE INDEX roas_in_order ON intents (ca, kind, sort_key) WHERE sort_key IS NOT NULL;
CREATE INDEX roas_without_sort_key ON intents (kind, sort_key, ca) WHERE kind = 'roa' AND sort_key IS NULL;
DROP INDEX cas_by_parent;
CREATE INDEX cas_by_parent ON cas (parent, name);
CREATE INDEX history_of_creations ON history (ca, kind, action, id) WHERE kind = 'ca' AND action = 'added';

-- Comments.
ALTER TABLE intents ADD COLUMN comment TEXT NOT NULL DEFAULT '';
ALTER TABLE history ADD COLUMN comment TEXT NOT NULL DEFAULT '';
-- An index of PostgreSQL takes no more than 2,704 bytes of a row. A long statement is therefore kept here, and the
-- column statement, also that of losses, has a short name for it.
ALTER TABLE intents ADD COLUMN long_statement TEXT;
