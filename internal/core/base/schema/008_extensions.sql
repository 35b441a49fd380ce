-- +goose Up

CREATE TABLE resources (
    id         TEXT PRIMARY KEY,
    tenant_id  TEXT NOT NULL REFERENCES tenants (id),
    address    TEXT NOT NULL,
    -- The address in the form that its spellings share.
    plain      TEXT NOT NULL,
    name       TEXT NOT NULL,
    approved   BOOLEAN NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (tenant_id, plain)
);
CREATE UNIQUE INDEX resources_by_address ON resources (plain) WHERE approved;
CREATE INDEX resources_waiting ON resources (id) WHERE NOT approved;

-- A client that registered itself has the digest of its registration token. One with a metadata document has fresh_until.
CREATE TABLE registrations (
    client_id   TEXT PRIMARY KEY REFERENCES clients (client_id) ON DELETE CASCADE,
    digest      BYTEA,
    fresh_until BIGINT
);

CREATE TABLE device_codes (
    digest     BYTEA PRIMARY KEY,
    -- The user code, keyed with the master key.
    tag        TEXT NOT NULL UNIQUE,
    client_id  TEXT NOT NULL,
    tenant_id  TEXT NOT NULL,
    -- The request's parameters, form-encoded.
    request    TEXT NOT NULL,
    -- 'waiting', 'denied', 'approved' or 'used'.
    state      TEXT NOT NULL,
    family_id  TEXT NOT NULL,
    -- The least time between polls, in seconds.
    pause      BIGINT NOT NULL,
    polled_at  BIGINT,
    expires_at BIGINT NOT NULL
);
CREATE INDEX device_codes_by_expiry ON device_codes (expires_at);

CREATE TABLE logout_notices (
    session_id TEXT NOT NULL,
    client_id  TEXT NOT NULL,
    user_id    TEXT NOT NULL,
    due_at     BIGINT NOT NULL,
    expires_at BIGINT NOT NULL,
    PRIMARY KEY (session_id, client_id)
);
CREATE INDEX logout_notices_by_expiry ON logout_notices (expires_at);
