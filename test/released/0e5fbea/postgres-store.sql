
SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE SCHEMA authzctx;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE authzctx.defaults (
    name text NOT NULL COLLATE pg_catalog."C",
    policies text[] NOT NULL COLLATE pg_catalog."C",
    search text NOT NULL,
    revision integer NOT NULL
);
CREATE TABLE authzctx.history (
    id integer NOT NULL,
    at timestamp with time zone NOT NULL,
    actor text NOT NULL,
    reason text,
    reverts integer,
    policies integer NOT NULL,
    principals integer NOT NULL,
    defaults integer NOT NULL,
    search text NOT NULL
);
CREATE TABLE authzctx.history_item (
    history_id integer NOT NULL,
    "position" integer NOT NULL,
    type text NOT NULL,
    name text NOT NULL COLLATE pg_catalog."C",
    before text,
    after text,
    search text NOT NULL
);
CREATE TABLE authzctx.policy (
    name text NOT NULL COLLATE pg_catalog."C",
    body text NOT NULL,
    search text NOT NULL,
    revision integer NOT NULL
);
CREATE TABLE authzctx.principal (
    name text NOT NULL COLLATE pg_catalog."C",
    policies text[] NOT NULL COLLATE pg_catalog."C",
    search text NOT NULL,
    revision integer NOT NULL
);
CREATE TABLE authzctx.state (
    single boolean DEFAULT true NOT NULL,
    schema_version integer NOT NULL,
    readable_by integer NOT NULL,
    revision integer NOT NULL,
    CONSTRAINT state_single_check CHECK (single)
);
INSERT INTO authzctx.defaults VALUES ('user', '{NoSalary,ReadOnly}', 'user', 2);
INSERT INTO authzctx.defaults VALUES ('job', '{Branch}', 'job', 3);
INSERT INTO authzctx.history VALUES (1, '2026-12-21 03:25:16.79756+00', 'cli:root', 'First import', NULL, 5, 3, 1, 'cli:root
first import');
INSERT INTO authzctx.history VALUES (2, '2026-12-21 03:25:16.816201+00', 'user:1', NULL, NULL, 0, 0, 1, 'user:1
');
INSERT INTO authzctx.history VALUES (3, '2026-12-21 03:25:16.825762+00', 'user:1', NULL, NULL, 0, 0, 1, 'user:1
');
INSERT INTO authzctx.history VALUES (4, '2026-12-21 03:25:16.834211+00', 'user:1', NULL, NULL, 0, 1, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (5, '2026-12-21 03:25:16.839236+00', 'user:1', NULL, NULL, 0, 1, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (6, '2026-12-21 03:25:16.849267+00', 'user:1', NULL, NULL, 0, 1, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (7, '2026-12-21 03:25:16.856014+00', 'user:1', NULL, NULL, 1, 1, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (8, '2026-12-21 03:25:16.860359+00', 'user:1', NULL, NULL, 0, 1, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (9, '2026-12-21 03:25:16.865788+00', 'user:1', NULL, NULL, 1, 0, 0, 'user:1
');
INSERT INTO authzctx.history VALUES (10, '2026-12-21 03:25:16.872691+00', 'user:zoë', 'Too narrow', 9, 1, 0, 0, 'user:zoë
too narrow');
INSERT INTO authzctx.history_item VALUES (1, 0, 'policy', 'Admin', NULL, '{"statements":[{"effect":"allow","actions":["*"]}]}', 'admin
*
');
INSERT INTO authzctx.history_item VALUES (1, 1, 'policy', 'Branch', NULL, '{"statements":[{"description":"Cheap books of their own branch","effect":"allow","actions":["Book:*"],"when":{"branch":{"eq":{"principal":"branch"},"in":[7,8]},"price":{"gt":0,"gte":1,"lt":20,"lte":10},"status":{"ne":"gone","notIn":["void"]},"lostAt":{"isNull":true}}},{"effect":"deny","actions":["Book:write"],"resourceIds":[9,"10"]},{"effect":"deny","actions":["Book:read"],"fields":["cost"]}]}', 'branch
book:*
cheap books of their own branch
book:write
book:read
');
INSERT INTO authzctx.history_item VALUES (1, 2, 'policy', 'NoSalary', NULL, '{"statements":[{"effect":"deny","actions":["Salary:*"]}]}', 'nosalary
salary:*
');
INSERT INTO authzctx.history_item VALUES (1, 3, 'policy', 'Old', NULL, '{"statements":[{"effect":"allow","actions":["Book:lend"]}]}', 'old
book:lend
');
INSERT INTO authzctx.history_item VALUES (1, 4, 'policy', 'ReadOnly', NULL, '{"description":"Für Prüfer: ''all'' \"reads\" \\ 📚","statements":[{"effect":"allow","actions":["*:read"]}]}', 'readonly
für prüfer: ''all'' "reads" \ 📚
*:read
');
INSERT INTO authzctx.history_item VALUES (1, 5, 'defaults', 'user', NULL, '["ReadOnly"]', 'user');
INSERT INTO authzctx.history_item VALUES (1, 6, 'principal', 'user:1', NULL, '["Admin"]', 'user:1');
INSERT INTO authzctx.history_item VALUES (1, 7, 'principal', 'user:2', NULL, '["Branch","Old"]', 'user:2');
INSERT INTO authzctx.history_item VALUES (1, 8, 'principal', 'user:4', NULL, '["Admin"]', 'user:4');
INSERT INTO authzctx.history_item VALUES (2, 0, 'defaults', 'user', '["ReadOnly"]', '["NoSalary","ReadOnly"]', 'user');
INSERT INTO authzctx.history_item VALUES (3, 0, 'defaults', 'job', NULL, '["Branch"]', 'job');
INSERT INTO authzctx.history_item VALUES (4, 0, 'principal', 'user:zoë', NULL, '["Branch","NoSalary","ReadOnly"]', 'user:zoë');
INSERT INTO authzctx.history_item VALUES (5, 0, 'principal', 'user:3', NULL, '[]', 'user:3');
INSERT INTO authzctx.history_item VALUES (6, 0, 'principal', 'user:4', '["Admin"]', NULL, 'user:4');
INSERT INTO authzctx.history_item VALUES (7, 0, 'policy', 'Old', '{"statements":[{"effect":"allow","actions":["Book:lend"]}]}', NULL, 'old');
INSERT INTO authzctx.history_item VALUES (7, 1, 'principal', 'user:2', '["Branch","Old"]', '["Branch"]', 'user:2');
INSERT INTO authzctx.history_item VALUES (8, 0, 'principal', 'user:zoë', '["Branch","NoSalary","ReadOnly"]', '["Branch","ReadOnly"]', 'user:zoë');
INSERT INTO authzctx.history_item VALUES (9, 0, 'policy', 'Admin', '{"statements":[{"effect":"allow","actions":["*"]}]}', '{"statements":[{"effect":"allow","actions":["Book:*"]}]}', 'admin
book:*
');
INSERT INTO authzctx.history_item VALUES (10, 0, 'policy', 'Admin', '{"statements":[{"effect":"allow","actions":["Book:*"]}]}', '{"statements":[{"effect":"allow","actions":["*"]}]}', 'admin
*
');
INSERT INTO authzctx.policy VALUES ('Branch', '{"statements":[{"description":"Cheap books of their own branch","effect":"allow","actions":["Book:*"],"when":{"branch":{"eq":{"principal":"branch"},"in":[7,8]},"price":{"gt":0,"gte":1,"lt":20,"lte":10},"status":{"ne":"gone","notIn":["void"]},"lostAt":{"isNull":true}}},{"effect":"deny","actions":["Book:write"],"resourceIds":[9,"10"]},{"effect":"deny","actions":["Book:read"],"fields":["cost"]}]}', 'branch
book:*
cheap books of their own branch
book:write
book:read
', 1);
INSERT INTO authzctx.policy VALUES ('NoSalary', '{"statements":[{"effect":"deny","actions":["Salary:*"]}]}', 'nosalary
salary:*
', 1);
INSERT INTO authzctx.policy VALUES ('ReadOnly', '{"description":"Für Prüfer: ''all'' \"reads\" \\ 📚","statements":[{"effect":"allow","actions":["*:read"]}]}', 'readonly
für prüfer: ''all'' "reads" \ 📚
*:read
', 1);
INSERT INTO authzctx.policy VALUES ('Admin', '{"statements":[{"effect":"allow","actions":["*"]}]}', 'admin
*
', 10);
INSERT INTO authzctx.principal VALUES ('user:1', '{Admin}', 'user:1', 1);
INSERT INTO authzctx.principal VALUES ('user:3', '{}', 'user:3', 5);
INSERT INTO authzctx.principal VALUES ('user:2', '{Branch}', 'user:2', 7);
INSERT INTO authzctx.principal VALUES ('user:zoë', '{Branch,ReadOnly}', 'user:zoë', 8);
INSERT INTO authzctx.state VALUES (true, 1, 1, 10);
ALTER TABLE ONLY authzctx.defaults
    ADD CONSTRAINT defaults_pkey PRIMARY KEY (name);
ALTER TABLE ONLY authzctx.history_item
    ADD CONSTRAINT history_item_pkey PRIMARY KEY (history_id, "position");
ALTER TABLE ONLY authzctx.history
    ADD CONSTRAINT history_pkey PRIMARY KEY (id);
ALTER TABLE ONLY authzctx.policy
    ADD CONSTRAINT policy_pkey PRIMARY KEY (name);
ALTER TABLE ONLY authzctx.principal
    ADD CONSTRAINT principal_pkey PRIMARY KEY (name);
ALTER TABLE ONLY authzctx.state
    ADD CONSTRAINT state_pkey PRIMARY KEY (single);
CREATE INDEX history_item_name ON authzctx.history_item USING btree (name);
CREATE INDEX principal_policies ON authzctx.principal USING gin (policies) WITH (gin_pending_list_limit='256');
