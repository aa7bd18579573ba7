-- Finding damage to rows and files.

-- The fate of keys, and of the state itself.

-- Guards, and delegated children.

-- Health.

-- The clock, and notifications.

-- The view from outside.
CREATE TABLE outside_check (checked_at BIGINT NOT NULL);
CREATE TABLE outside_findings (
  ca TEXT NOT NULL, output TEXT NOT NULL, kind TEXT NOT NULL, detail TEXT NOT NULL, PRIMARY KEY (ca, output, kind));
