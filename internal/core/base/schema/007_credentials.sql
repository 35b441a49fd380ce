-- +goose Up

CREATE TABLE totp_secrets (
    user_id    TEXT PRIMARY KEY REFERENCES users (id),
    sealed     BYTEA NOT NULL,
    -- The last 30-second step whose code was accepted. Only a later one is.
    last_step  BIGINT NOT NULL,
    created_at BIGINT NOT NULL
);

CREATE TABLE recovery_codes (
    user_id TEXT NOT NULL REFERENCES users (id),
    -- Keyed with the master key, since a code is too short for a plain digest.
    tag     TEXT NOT NULL,
    PRIMARY KEY (user_id, tag)
);

CREATE TABLE passkeys (
    id            TEXT PRIMARY KEY,
    user_id       TEXT NOT NULL REFERENCES users (id),
    credential_id BYTEA NOT NULL UNIQUE,
    name          TEXT NOT NULL,
    -- A JSON object, with the public key.
    credential    TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    used_at       BIGINT
);
CREATE INDEX passkeys_by_user ON passkeys (user_id);

-- A request is stored before its address is looked up, so its reply takes as long with an account as without.
CREATE TABLE reset_requests (
    id     TEXT PRIMARY KEY,
    sealed BYTEA NOT NULL
);

-- How far a tenant's import of users has come, in bytes.
CREATE TABLE imports (
    tenant_id  TEXT PRIMARY KEY,
    done       BIGINT NOT NULL,
    total      BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
