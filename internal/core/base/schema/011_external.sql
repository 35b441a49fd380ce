-- +goose Up

-- email is an address that signs in here, and so is unique. Where it is NULL, external_email holds whatever the product says.
ALTER TABLE users ALTER COLUMN email DROP NOT NULL;
ALTER TABLE users ADD COLUMN external_email TEXT NOT NULL DEFAULT '';
CREATE INDEX users_by_external_email ON users (tenant_id, external_email, id) WHERE email IS NULL;
ALTER TABLE users ADD COLUMN external_id TEXT;
-- Over the two columns, PostgreSQL may prefer users_by_tenant and go through all of a tenant's users. Over one expression it cannot.
CREATE UNIQUE INDEX users_by_external_id ON users ((tenant_id || external_id)) WHERE external_id IS NOT NULL;
-- The product's backend has spoken for them.
ALTER TABLE users ADD COLUMN managed BOOLEAN NOT NULL DEFAULT false;
-- Both are JSON objects.
ALTER TABLE users ADD COLUMN profile TEXT NOT NULL DEFAULT '{}';
ALTER TABLE users ADD COLUMN metadata TEXT NOT NULL DEFAULT '{}';

-- A notice outlives an erased user.
ALTER TABLE logout_notices ADD COLUMN tenant_id TEXT NOT NULL DEFAULT '';
ALTER TABLE logout_notices ADD COLUMN external_id TEXT NOT NULL DEFAULT '';
UPDATE logout_notices SET tenant_id = (SELECT tenant_id FROM users WHERE id = logout_notices.user_id);

-- A product's workspace has no owner.
ALTER TABLE workspaces ALTER COLUMN owner_id DROP NOT NULL;
CREATE INDEX workspaces_by_owner ON workspaces (owner_id) WHERE owner_id IS NOT NULL;
ALTER TABLE workspaces ADD COLUMN external_id TEXT;
CREATE UNIQUE INDEX workspaces_by_external_id ON workspaces ((tenant_id || external_id)) WHERE external_id IS NOT NULL;
-- 'owner', 'admin' or 'member'.
ALTER TABLE memberships ADD COLUMN role TEXT NOT NULL DEFAULT 'member';
UPDATE memberships SET role = 'owner' WHERE user_id = (SELECT owner_id FROM workspaces WHERE id = memberships.workspace_id);

-- A JSON array of the tenant's own claims.
ALTER TABLE tenants ADD COLUMN claims TEXT NOT NULL DEFAULT '[]';

-- created_at is when the session began here. A product's own sign-in may be older.
ALTER TABLE sessions ADD COLUMN auth_time BIGINT;
ALTER TABLE sessions ADD COLUMN used_at BIGINT;
UPDATE sessions SET auth_time = created_at, used_at = created_at;

-- The id of each user and tenant that has been erased, which is never given out again.
CREATE TABLE erasures (
    id           TEXT PRIMARY KEY,
    -- Equal to id, for a tenant.
    tenant_id    TEXT NOT NULL,
    -- Both are NULL once the last traces are gone.
    began_at     BIGINT,
    sealed_email BYTEA
);
CREATE INDEX erasures_unfinished ON erasures (began_at) WHERE began_at IS NOT NULL;
-- The event of a token names nobody.
CREATE INDEX events_by_subject ON events (tenant_id, subject, id) WHERE type <> 'oid.auth.token_issued';
CREATE INDEX clients_with_test_users ON clients (tenant_id) WHERE test_users <> '[]';
CREATE INDEX links_to_workspaces ON links (subject) WHERE purpose = 'workspace';

-- When the product's backend last said who the browser's user is. It is NULL after Lintel's own sign-in.
ALTER TABLE sessions ADD COLUMN confirmed_at BIGINT;
-- The sign-in was the product's.
ALTER TABLE families ADD COLUMN external BOOLEAN NOT NULL DEFAULT false;

-- A browser on its way through a product's login.
CREATE TABLE login_requests (
    digest     BYTEA PRIMARY KEY,
    tenant_id  TEXT NOT NULL,
    -- Empty for the root's host.
    origin     TEXT NOT NULL,
    -- The digest of the secret in its cookie.
    browser    BYTEA NOT NULL,
    -- A digest of the app or the page that it is going to. It is NULL once it cannot be part of a loop.
    target     BYTEA,
    -- The network that it came from, and how many KiB the request counts against that.
    site       TEXT NOT NULL,
    weight     BIGINT NOT NULL,
    -- The KiB of this and of the tenant's earlier requests.
    total      BIGINT NOT NULL,
    sealed     BYTEA NOT NULL,
    -- Empty, 'rejected', or the id of the user who was accepted.
    answer     TEXT NOT NULL,
    -- For a test from the console: the admin, and how it has gone.
    tester_id  TEXT,
    report     BYTEA,
    created_at BIGINT NOT NULL,
    expires_at BIGINT NOT NULL
);
CREATE INDEX login_requests_by_tenant ON login_requests (tenant_id, total);
CREATE INDEX login_requests_by_site ON login_requests (tenant_id, site, expires_at, weight) WHERE weight > 0;
CREATE INDEX login_requests_by_browser ON login_requests (browser, created_at) WHERE target IS NOT NULL;
CREATE INDEX login_requests_by_tester ON login_requests (tenant_id, tester_id, created_at) WHERE tester_id IS NOT NULL;
CREATE INDEX login_requests_by_expiry ON login_requests (expires_at);
