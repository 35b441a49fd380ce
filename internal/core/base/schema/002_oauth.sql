-- +goose Up
CREATE TABLE clients (
    id            TEXT PRIMARY KEY,
    -- NULL for a client that registered itself. Its origin is 'registration' or 'document', and any other's empty.
    tenant_id     TEXT REFERENCES tenants (id),
    origin        TEXT NOT NULL,
    -- NULL for a client of the tenant itself.
    owner_id      TEXT REFERENCES users (id),
    -- The OAuth client_id. Other tables refer to a client by it.
    client_id     TEXT NOT NULL UNIQUE,
    -- The integer id of a user's app.
    number        BIGINT UNIQUE,
    secret_digest BYTEA,
    -- The secret before it, which works until old_until.
    old_digest    BYTEA,
    old_until     BIGINT,
    name          TEXT NOT NULL,
    description   TEXT NOT NULL,
    connect_url   TEXT NOT NULL,
    type          TEXT NOT NULL,
    first_party   BOOLEAN NOT NULL,
    redirect_uris TEXT NOT NULL,
    scopes        TEXT NOT NULL,
    grant_types   TEXT NOT NULL,
    mode          TEXT NOT NULL,
    test_users    TEXT NOT NULL,
    -- A JSON object of the optional features.
    protocol      TEXT NOT NULL,
    -- Set while a client that registered itself has never been used.
    expires_at    BIGINT,
    logo_version  TEXT NOT NULL,
    status        TEXT NOT NULL,
    -- An admin deactivated it, so its owner cannot undo that.
    blocked       BOOLEAN NOT NULL,
    epoch         BIGINT NOT NULL,
    created_at    BIGINT NOT NULL,
    updated_at    BIGINT NOT NULL
);
CREATE INDEX clients_by_tenant ON clients (tenant_id, id);
CREATE INDEX clients_by_expiry ON clients (expires_at) WHERE expires_at IS NOT NULL;
CREATE INDEX clients_by_owner ON clients (owner_id, id);
CREATE UNIQUE INDEX clients_by_name ON clients (tenant_id, name) WHERE owner_id IS NULL;

CREATE TABLE grants (
    user_id     TEXT NOT NULL REFERENCES users (id),
    client_id   TEXT NOT NULL REFERENCES clients (client_id) ON DELETE CASCADE,
    user_epoch  BIGINT NOT NULL,
    -- Every scope that the client has had.
    given       TEXT NOT NULL,
    -- A JSON object of the scopes that the user allowed, by audience.
    approved    TEXT NOT NULL,
    memberships TEXT NOT NULL,
    created_at  BIGINT NOT NULL,
    used_at     BIGINT,
    PRIMARY KEY (user_id, client_id)
);
CREATE INDEX grants_by_client ON grants (client_id);

-- The tables below have no foreign keys: they are written on every request and swept
-- independently, and a row whose family, user or client is gone is simply dead.
-- Their digests have six bytes of time in front, so that new rows are neighbours.

CREATE TABLE families (
    id           TEXT PRIMARY KEY,
    tenant_id    TEXT NOT NULL,
    user_id      TEXT NOT NULL,
    user_epoch   BIGINT NOT NULL,
    -- Empty for a login.
    client_id    TEXT NOT NULL,
    client_epoch BIGINT NOT NULL,
    scope        TEXT NOT NULL,
    memberships  TEXT NOT NULL,
    -- The sign-in that it came of: a session, or a login's own family.
    session_id   TEXT NOT NULL,
    auth_time    BIGINT NOT NULL,
    methods      TEXT NOT NULL,
    resources    TEXT NOT NULL,
    -- Single claims that were asked for beside the scope.
    claims       TEXT NOT NULL,
    used_at      BIGINT,
    -- The type of the event that revoked it, or NULL.
    revoked_by   TEXT,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX families_by_user ON families (user_id, client_id);
CREATE INDEX families_by_expiry ON families (expires_at);

CREATE TABLE codes (
    digest           BYTEA PRIMARY KEY,
    family_id        TEXT NOT NULL,
    redirect_uri     TEXT NOT NULL,
    challenge        TEXT NOT NULL,
    challenge_method TEXT NOT NULL,
    nonce            TEXT NOT NULL,
    acr              TEXT NOT NULL,
    -- Here and below, that of the DPoP key that it is bound to, or empty.
    thumbprint       TEXT NOT NULL,
    used_at          BIGINT,
    expires_at       BIGINT NOT NULL
);
CREATE INDEX codes_by_expiry ON codes (expires_at);

CREATE TABLE refresh_tokens (
    digest     BYTEA PRIMARY KEY,
    family_id  TEXT NOT NULL,
    generation BIGINT NOT NULL,
    thumbprint TEXT NOT NULL,
    issued_at  BIGINT NOT NULL,
    used_at    BIGINT,
    expires_at BIGINT NOT NULL
);
CREATE INDEX refresh_tokens_unused ON refresh_tokens (family_id) WHERE used_at IS NULL;
CREATE INDEX refresh_tokens_by_expiry ON refresh_tokens (expires_at);

CREATE TABLE access_tokens (
    digest       BYTEA PRIMARY KEY,
    id           TEXT NOT NULL,
    -- Empty for a machine token.
    family_id    TEXT NOT NULL,
    -- Empty for a login token.
    client_id    TEXT NOT NULL,
    client_epoch BIGINT NOT NULL,
    scope        TEXT NOT NULL,
    -- Empty for the server's own audience.
    audience     TEXT NOT NULL,
    thumbprint   TEXT NOT NULL,
    issued_at    BIGINT NOT NULL,
    expires_at   BIGINT NOT NULL
);
CREATE INDEX access_tokens_by_expiry ON access_tokens (expires_at);
