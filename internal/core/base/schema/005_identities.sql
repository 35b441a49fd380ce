-- +goose Up

CREATE TABLE providers (
    id            TEXT PRIMARY KEY,
    tenant_id     TEXT NOT NULL REFERENCES tenants (id),
    kind          TEXT NOT NULL,
    slug          TEXT NOT NULL,
    name          TEXT NOT NULL,
    client_id     TEXT NOT NULL,
    sealed_secret BYTEA NOT NULL,
    -- The address that its identities are keyed by.
    origin        TEXT NOT NULL,
    -- A JSON object.
    endpoints     TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    updated_at    BIGINT NOT NULL,
    UNIQUE (tenant_id, slug)
);

-- An identity does not refer to a provider's row, so it outlives a change of credentials.
CREATE TABLE identities (
    id         TEXT PRIMARY KEY,
    tenant_id  TEXT NOT NULL REFERENCES tenants (id),
    user_id    TEXT NOT NULL REFERENCES users (id),
    kind       TEXT NOT NULL,
    -- The address of the server that vouched for it, or empty for a wallet.
    origin     TEXT NOT NULL,
    subject    TEXT NOT NULL,
    handle     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (tenant_id, kind, origin, subject)
);
CREATE INDEX identities_by_user ON identities (user_id);

CREATE TABLE letters (
    id         TEXT PRIMARY KEY,
    tenant_id  TEXT NOT NULL,
    -- The message, which holds a link's secret.
    sealed     BYTEA NOT NULL,
    attempts   BIGINT NOT NULL,
    due_at     BIGINT NOT NULL,
    give_up_at BIGINT NOT NULL
);
CREATE INDEX letters_by_due ON letters (due_at);
