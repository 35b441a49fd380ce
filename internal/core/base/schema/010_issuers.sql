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

-- The origin of the domain that it has asked for, and who proved it: 'dns', 'operator', or nobody yet.
ALTER TABLE tenants ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE tenants ADD COLUMN origin_proof TEXT NOT NULL DEFAULT '';
-- That of the origin, once it is proved.
ALTER TABLE tenants ADD COLUMN hostname TEXT;
CREATE UNIQUE INDEX tenants_by_hostname ON tenants (hostname) WHERE hostname IS NOT NULL;

-- The last tenant that each host served. APIs may still trust it as that tenant's issuer.
CREATE TABLE domains (
    hostname  TEXT PRIMARY KEY,
    tenant_id TEXT NOT NULL
);

-- Both are empty for the root's host.
ALTER TABLE sessions ADD COLUMN origin TEXT NOT NULL DEFAULT '';
ALTER TABLE passkeys ADD COLUMN hostname TEXT NOT NULL DEFAULT '';

ALTER TABLE passkeys ADD COLUMN tenant_id TEXT NOT NULL DEFAULT '';
UPDATE passkeys SET tenant_id = (SELECT tenant_id FROM users WHERE id = passkeys.user_id);
CREATE INDEX passkeys_by_host ON passkeys (tenant_id, hostname, user_id);

ALTER TABLE tenants ADD COLUMN branding TEXT NOT NULL DEFAULT '{}';

-- What an ACME client keeps: its account's key, certificates with their keys, and answers to challenges.
CREATE TABLE certificates (
    name   TEXT PRIMARY KEY,
    sealed TEXT NOT NULL
);
