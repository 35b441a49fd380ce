-- Times are Unix milliseconds. Lists are JSON arrays, and scopes are joined by spaces.
-- A "digest" is the SHA-256 of a secret that is stored nowhere.

-- +goose Up
CREATE TABLE signing_keys (
    id         TEXT PRIMARY KEY,
    algorithm  TEXT NOT NULL,
    sealed_key BYTEA NOT NULL,
    created_at BIGINT NOT NULL,
    signs_from BIGINT NOT NULL,
    -- NULL until it has stopped signing.
    expires_at BIGINT
);

-- The stamp changes with any row that a node may remember.
CREATE TABLE revisions (
    name  TEXT PRIMARY KEY,
    stamp TEXT NOT NULL
);

CREATE TABLE tenants (
    id           TEXT PRIMARY KEY,
    slug         TEXT NOT NULL UNIQUE,
    name         TEXT NOT NULL,
    plan         TEXT NOT NULL,
    status       TEXT NOT NULL,
    policy       TEXT NOT NULL,
    -- Repeats that field of the policy, for its index.
    dynamic_clients BOOLEAN NOT NULL DEFAULT false,
    logo_version TEXT NOT NULL DEFAULT '',
    -- The user or client of another tenant that made this one, or empty.
    created_by   TEXT NOT NULL,
    -- Name and slug in lower case.
    search       TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    updated_at   BIGINT NOT NULL
);
CREATE INDEX tenants_taking_dynamic ON tenants (id) WHERE dynamic_clients;
CREATE INDEX tenants_by_creator ON tenants (created_by);

CREATE TABLE scopes (
    tenant_id   TEXT NOT NULL REFERENCES tenants (id),
    name        TEXT NOT NULL,
    -- The name up to its first colon.
    root        TEXT NOT NULL,
    description TEXT NOT NULL,
    -- Who wrote the description: 'preset', 'admin' or 'routes'.
    author      TEXT NOT NULL,
    PRIMARY KEY (tenant_id, name)
);
CREATE INDEX scopes_by_root ON scopes (tenant_id, root);

CREATE TABLE users (
    id             TEXT PRIMARY KEY,
    tenant_id      TEXT NOT NULL REFERENCES tenants (id),
    email          TEXT NOT NULL,
    email_verified BOOLEAN NOT NULL,
    -- Who typed the address: 'self' or 'admin'. One that its user typed proves nothing.
    email_source   TEXT NOT NULL,
    first_name     TEXT NOT NULL,
    last_name      TEXT NOT NULL,
    -- Name and email in lower case.
    search         TEXT NOT NULL,
    password_hash  TEXT NOT NULL,
    status         TEXT NOT NULL,
    -- Sessions and tokens carry the epoch they began in, and end when it is raised.
    epoch          BIGINT NOT NULL,
    operator_since BIGINT,
    -- Its id and created_at may have come from a file.
    imported       BOOLEAN NOT NULL DEFAULT false,
    created_at     BIGINT NOT NULL,
    updated_at     BIGINT NOT NULL,
    UNIQUE (email, tenant_id)
);
CREATE INDEX users_by_tenant ON users (tenant_id, id);
CREATE INDEX users_operators ON users (operator_since) WHERE operator_since IS NOT NULL;

CREATE TABLE roles (
    id          TEXT PRIMARY KEY,
    tenant_id   TEXT NOT NULL REFERENCES tenants (id),
    name        TEXT NOT NULL,
    description TEXT NOT NULL,
    permissions TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    updated_at  BIGINT NOT NULL,
    UNIQUE (tenant_id, name)
);
CREATE INDEX roles_by_tenant ON roles (tenant_id, id);

CREATE TABLE user_roles (
    user_id TEXT NOT NULL REFERENCES users (id),
    role_id TEXT NOT NULL REFERENCES roles (id) ON DELETE CASCADE,
    PRIMARY KEY (user_id, role_id)
);
CREATE INDEX user_roles_by_role ON user_roles (role_id);

CREATE TABLE sessions (
    id         TEXT PRIMARY KEY,
    digest     BYTEA NOT NULL UNIQUE,
    user_id    TEXT NOT NULL REFERENCES users (id),
    user_epoch BIGINT NOT NULL,
    methods    TEXT NOT NULL,
    device     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX sessions_by_user ON sessions (user_id);
CREATE INDEX sessions_by_expiry ON sessions (expires_at);

CREATE TABLE links (
    digest     BYTEA PRIMARY KEY,
    purpose    TEXT NOT NULL,
    subject    TEXT NOT NULL,
    detail     TEXT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX links_by_subject ON links (subject);
CREATE INDEX links_by_expiry ON links (expires_at);

CREATE TABLE counters (
    name       TEXT PRIMARY KEY,
    total      BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX counters_by_expiry ON counters (expires_at);

