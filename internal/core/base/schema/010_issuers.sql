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
