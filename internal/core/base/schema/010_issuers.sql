-- +goose Up

-- Empty for the root's keys.
ALTER TABLE signing_keys ADD COLUMN tenant_id TEXT NOT NULL DEFAULT '';
-- A key set that holds it has been sent to somebody, who may have cached it.
ALTER TABLE signing_keys ADD COLUMN served BOOLEAN NOT NULL DEFAULT true;
CREATE INDEX signing_keys_by_tenant ON signing_keys (tenant_id, algorithm, signs_from, expires_at);
CREATE INDEX signing_keys_by_expiry ON signing_keys (expires_at) WHERE expires_at IS NOT NULL;

-- Empty for the root. Otherwise a tenant's path below it, or the origin of its domain.
ALTER TABLE families ADD COLUMN issuer TEXT NOT NULL DEFAULT '';
ALTER TABLE access_tokens ADD COLUMN issuer TEXT NOT NULL DEFAULT '';
ALTER TABLE logout_notices ADD COLUMN issuer TEXT NOT NULL DEFAULT '';

-- A client that registers at a tenant's own issuer has that tenant, and any name.
DROP INDEX clients_by_name;
CREATE UNIQUE INDEX clients_by_name ON clients (tenant_id, name) WHERE owner_id IS NULL AND origin = '';

-- A client with a metadata document has one row for all tenants. This lists it in those where a user has allowed it.
CREATE TABLE listed_clients (
    tenant_id TEXT NOT NULL REFERENCES tenants (id),
    id        TEXT NOT NULL REFERENCES clients (id) ON DELETE CASCADE,
    blocked   BOOLEAN NOT NULL,
    -- Added to the client's own, for the tenant's tokens.
    epoch     BIGINT NOT NULL,
    PRIMARY KEY (tenant_id, id)
);
CREATE INDEX listed_clients_by_client ON listed_clients (id);
