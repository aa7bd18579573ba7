-- Finding damage to rows and files.

-- The fate of keys, and of the state itself.

-- Guards, and delegated children.
-- These have the validity of a certificate that was revoked for want of resources, and returns with them.
ALTER TABLE child_keys ADD COLUMN suspended_start BIGINT;
ALTER TABLE child_keys ADD COLUMN suspended_end BIGINT;
-- size is that of the CRL's entries, in bytes.
CREATE TABLE large_crls (key_id TEXT PRIMARY KEY, size BIGINT NOT NULL);
INSERT INTO large_crls (key_id, size)
  SELECT key_id, SUM(LENGTH(serial) + 19) FROM revocations GROUP BY key_id HAVING SUM(LENGTH(serial) + 19) >= 2000000;

-- Health.

-- The clock, and notifications.

-- The view from outside.
CREATE TABLE outside_check (checked_at BIGINT NOT NULL);
CREATE TABLE outside_findings (
  ca TEXT NOT NULL, output TEXT NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL, PRIMARY KEY (ca, output, kind));
