-- +goose Up
CREATE TABLE workspaces (
    id         TEXT PRIMARY KEY,
    tenant_id  TEXT NOT NULL REFERENCES tenants (id),
    owner_id   TEXT NOT NULL REFERENCES users (id),
    name       TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    updated_at BIGINT NOT NULL
);
CREATE INDEX workspaces_by_tenant ON workspaces (tenant_id, id);

-- Grants and token families name a workspace by the id of the membership, so leaving
-- takes it out of them all at once, and joining again does not put it back.
CREATE TABLE memberships (
    id           TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    user_id      TEXT NOT NULL REFERENCES users (id),
    created_at   BIGINT NOT NULL,
    UNIQUE (user_id, workspace_id)
);
CREATE INDEX memberships_by_workspace ON memberships (workspace_id, id);

-- The owner is a tenant's id or a client's client_id.
CREATE TABLE logos (
    owner TEXT PRIMARY KEY,
    png   BYTEA NOT NULL
);

CREATE TABLE sequences (
    name TEXT PRIMARY KEY,
    last BIGINT NOT NULL
);

-- The slot is a user's id, or for machine tokens one of several numbers,
-- so that concurrent requests do not queue for one row.
CREATE TABLE app_usage (
    client_id  TEXT NOT NULL,
    day        BIGINT NOT NULL,
    slot       TEXT NOT NULL,
    users      BIGINT NOT NULL,
    tokens     BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (client_id, day, slot)
);
CREATE INDEX app_usage_by_expiry ON app_usage (expires_at);

CREATE TABLE app_errors (
    client_id  TEXT NOT NULL,
    digest     BYTEA NOT NULL,
    endpoint   TEXT NOT NULL,
    code       TEXT NOT NULL,
    cause      TEXT NOT NULL,
    total      BIGINT NOT NULL,
    last_at    BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (client_id, digest)
);
CREATE INDEX app_errors_by_expiry ON app_errors (expires_at);
