-- A store as schema version 1 wrote it. Every later release must open it, so never edit this.
CREATE SCHEMA authzctx;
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
INSERT INTO authzctx.defaults VALUES ('operator', '{NoSalary,ReadOnly}', 'operator', 1);
INSERT INTO authzctx.history VALUES (1, '2026-12-20 18:12:47.118581+00', 'cli:setup', NULL, NULL, 4, 3, 1, 'cli:setup
');
INSERT INTO authzctx.history VALUES (2, '2026-12-20 18:12:47.142182+00', 'user:zoë', 'Transfer', NULL, 2, 2, 0, 'user:zoë
transfer');
INSERT INTO authzctx.history_item VALUES (1, 0, 'policy', 'Admin', NULL, '{"statements":[{"effect":"allow","actions":["*"]}]}', 'admin
*
');
INSERT INTO authzctx.history_item VALUES (1, 1, 'policy', 'NoSalary', NULL, '{"statements":[{"effect":"deny","actions":["Salary:*"]}]}', 'nosalary
salary:*
');
INSERT INTO authzctx.history_item VALUES (1, 2, 'policy', 'ReadOnly', NULL, '{"description":"Für Prüfer","statements":[{"effect":"allow","actions":["*:read"]}]}', 'readonly
für prüfer
*:read
');
INSERT INTO authzctx.history_item VALUES (1, 3, 'policy', 'Writer', NULL, '{"statements":[{"effect":"allow","actions":["Contract:write"]}]}', 'writer
contract:write
');
INSERT INTO authzctx.history_item VALUES (1, 4, 'defaults', 'operator', NULL, '["NoSalary","ReadOnly"]', 'operator');
INSERT INTO authzctx.history_item VALUES (1, 5, 'principal', 'operator:1', NULL, '["Admin"]', 'operator:1');
INSERT INTO authzctx.history_item VALUES (1, 6, 'principal', 'operator:2', NULL, '["ReadOnly","Writer"]', 'operator:2');
INSERT INTO authzctx.history_item VALUES (1, 7, 'principal', 'operator:3', NULL, '[]', 'operator:3');
INSERT INTO authzctx.history_item VALUES (2, 0, 'policy', 'Billing', NULL, '{"statements":[{"effect":"allow","actions":["Invoice:*"]}]}', 'billing
invoice:*
');
INSERT INTO authzctx.history_item VALUES (2, 1, 'policy', 'Writer', '{"statements":[{"effect":"allow","actions":["Contract:write"]}]}', NULL, 'writer');
INSERT INTO authzctx.history_item VALUES (2, 2, 'principal', 'operator:2', '["ReadOnly","Writer"]', '["ReadOnly"]', 'operator:2');
INSERT INTO authzctx.history_item VALUES (2, 3, 'principal', 'token:1', NULL, '["Billing"]', 'token:1');
INSERT INTO authzctx.policy VALUES ('Admin', '{"statements":[{"effect":"allow","actions":["*"]}]}', 'admin
*
', 1);
INSERT INTO authzctx.policy VALUES ('NoSalary', '{"statements":[{"effect":"deny","actions":["Salary:*"]}]}', 'nosalary
salary:*
', 1);
INSERT INTO authzctx.policy VALUES ('ReadOnly', '{"description":"Für Prüfer","statements":[{"effect":"allow","actions":["*:read"]}]}', 'readonly
für prüfer
*:read
', 1);
INSERT INTO authzctx.policy VALUES ('Billing', '{"statements":[{"effect":"allow","actions":["Invoice:*"]}]}', 'billing
invoice:*
', 2);
INSERT INTO authzctx.principal VALUES ('operator:1', '{Admin}', 'operator:1', 1);
INSERT INTO authzctx.principal VALUES ('operator:3', '{}', 'operator:3', 1);
INSERT INTO authzctx.principal VALUES ('operator:2', '{ReadOnly}', 'operator:2', 2);
INSERT INTO authzctx.principal VALUES ('token:1', '{Billing}', 'token:1', 2);
INSERT INTO authzctx.state VALUES (true, 1, 1, 2);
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
