CREATE TABLE publications (sequence BIGINT PRIMARY KEY, token TEXT NOT NULL, made_at BIGINT NOT NULL,
  deadline BIGINT NOT NULL);
-- A version is part of the publications from born up to, but without, ended.
CREATE TABLE objects (
  path TEXT NOT NULL, born BIGINT NOT NULL, ended BIGINT, hash BYTEA NOT NULL, modified BIGINT NOT NULL,
  content BYTEA NOT NULL);
CREATE INDEX objects_by_path ON objects (path, born, ended, hash);
CREATE INDEX objects_by_birth ON objects (born);
CREATE INDEX objects_by_end ON objects (ended) WHERE ended IS NOT NULL;

CREATE TABLE source (uri TEXT NOT NULL, module TEXT NOT NULL, notification BYTEA NOT NULL);
CREATE TABLE copied_files (path TEXT PRIMARY KEY, hash BYTEA NOT NULL, size BIGINT NOT NULL, retired_at BIGINT);
