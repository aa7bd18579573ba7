-- Run once, as PostgreSQL's administrator. Then give the role a password, with `\password rpki`.
CREATE ROLE rpki LOGIN;
CREATE DATABASE rpki OWNER rpki;
REVOKE CONNECT ON DATABASE rpki FROM PUBLIC;
