CREATE TABLE rrdp_repositories (uri TEXT PRIMARY KEY, notification BYTEA NOT NULL, used_at BIGINT NOT NULL);
CREATE TABLE rrdp_objects (
  repository TEXT NOT NULL, uri TEXT NOT NULL, content BYTEA NOT NULL, PRIMARY KEY (repository, uri));

CREATE TABLE good_points (owner TEXT PRIMARY KEY, used_at BIGINT NOT NULL);
CREATE TABLE good_files (owner TEXT NOT NULL, name TEXT NOT NULL, content BYTEA NOT NULL, PRIMARY KEY (owner, name));
CREATE TABLE shown_files (path TEXT NOT NULL, anchor TEXT NOT NULL, PRIMARY KEY (path, anchor));
