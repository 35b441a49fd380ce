-- +goose Up

-- An id begins with the event's time, so a span of time is a range of ids.
CREATE TABLE events (
    -- Empty where there is no tenant.
    tenant_id   TEXT NOT NULL,
    id          TEXT NOT NULL,
    type        TEXT NOT NULL,
    subject     TEXT NOT NULL,
    data        TEXT NOT NULL,
    occurred_at BIGINT NOT NULL,
    -- Kafka has it. With a mark on each event, and no cursor, one that commits late is not skipped.
    relayed     BOOLEAN NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX events_by_age ON events (relayed, id);
-- Most events are tokens, which need no index to be found.
CREATE INDEX events_by_type ON events (tenant_id, type, id) WHERE type <> 'oid.auth.token_issued';

CREATE TABLE leases (
    name   TEXT PRIMARY KEY,
    holder TEXT NOT NULL,
    until  BIGINT NOT NULL
);

CREATE TABLE webhooks (
    id            TEXT PRIMARY KEY,
    tenant_id     TEXT NOT NULL REFERENCES tenants (id),
    url           TEXT NOT NULL,
    -- Empty for every type of event.
    types         TEXT NOT NULL,
    sealed_secret BYTEA NOT NULL,
    status        TEXT NOT NULL,
    -- Rounds in a row in which nothing was accepted.
    failures      BIGINT NOT NULL,
    -- No node sends to it before this: one is sending now, or it has been failing.
    due_at        BIGINT NOT NULL,
    created_at    BIGINT NOT NULL,
    updated_at    BIGINT NOT NULL
);
CREATE INDEX webhooks_by_tenant ON webhooks (tenant_id, id);

-- These go when their event does. They have no foreign keys, so that deleting a webhook is quick and fails no other change.
CREATE TABLE deliveries (
    webhook_id TEXT NOT NULL,
    event_id   TEXT NOT NULL,
    tenant_id  TEXT NOT NULL,
    -- NULL once it is delivered or given up.
    due_at     BIGINT,
    queued_at  BIGINT NOT NULL,
    attempts   BIGINT NOT NULL DEFAULT 0,
    delivered  BOOLEAN NOT NULL DEFAULT false,
    tried_at   BIGINT,
    outcome    TEXT NOT NULL DEFAULT '',
    PRIMARY KEY (webhook_id, event_id)
);
CREATE INDEX deliveries_due ON deliveries (webhook_id, due_at) WHERE due_at IS NOT NULL;
CREATE INDEX deliveries_by_event ON deliveries (event_id);
