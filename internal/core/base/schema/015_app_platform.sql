-- +goose Up

ALTER TABLE workspaces ADD COLUMN app_approval BOOLEAN NOT NULL DEFAULT false;
CREATE INDEX memberships_of_admins ON memberships (workspace_id, id) WHERE role <> 'member';

-- The workspace whose admins run the app. Its owner_id is then only who registered it, and is NULL once they are erased.
ALTER TABLE clients ADD COLUMN workspace_id TEXT REFERENCES workspaces (id);
CREATE INDEX clients_by_workspace ON clients (workspace_id, id) WHERE workspace_id IS NOT NULL;
DROP INDEX clients_by_name;
CREATE UNIQUE INDEX clients_by_name ON clients (tenant_id, name) WHERE owner_id IS NULL AND workspace_id IS NULL AND origin = '';

ALTER TABLE clients ADD COLUMN install_scopes TEXT NOT NULL DEFAULT '';
-- Those have changed, and not every workspace has been told yet.
ALTER TABLE clients ADD COLUMN untold BOOLEAN NOT NULL DEFAULT false;
CREATE INDEX clients_untold ON clients (client_id) WHERE untold;
ALTER TABLE clients ADD COLUMN optional_scopes TEXT NOT NULL DEFAULT '';
-- Requests a minute at forward auth, or 0 for any number.
ALTER TABLE clients ADD COLUMN rate_limit BIGINT NOT NULL DEFAULT 0;

-- Empty, 'pending', 'approved', 'rejected' or 'suspended', and the admin's reason for the last two.
ALTER TABLE clients ADD COLUMN review TEXT NOT NULL DEFAULT '';
ALTER TABLE clients ADD COLUMN review_reason TEXT NOT NULL DEFAULT '';
CREATE INDEX clients_to_review ON clients (tenant_id, id) WHERE review = 'pending';
-- An admin approved the name, logo and scopes that it has.
ALTER TABLE clients ADD COLUMN approved BOOLEAN NOT NULL DEFAULT false;
-- A JSON object of the changes to those that wait for review.
ALTER TABLE clients ADD COLUMN proposal TEXT NOT NULL DEFAULT '{}';
ALTER TABLE clients ADD COLUMN listed BOOLEAN NOT NULL DEFAULT false;
-- Its name and description in lower case, while it is fit for the directory.
ALTER TABLE clients ADD COLUMN listing TEXT;
CREATE INDEX clients_in_directory ON clients (tenant_id) WHERE listing IS NOT NULL;

CREATE TABLE app_reports (
    id         TEXT PRIMARY KEY,
    tenant_id  TEXT NOT NULL,
    client_id  TEXT NOT NULL REFERENCES clients (client_id) ON DELETE CASCADE,
    user_id    TEXT NOT NULL REFERENCES users (id),
    reason     TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    UNIQUE (user_id, client_id)
);
CREATE INDEX app_reports_by_tenant ON app_reports (tenant_id, id);
CREATE INDEX app_reports_by_client ON app_reports (client_id);

-- Empty for the tenant's own. An app has at most one.
ALTER TABLE webhooks ADD COLUMN client_id TEXT NOT NULL DEFAULT '';
DROP INDEX webhooks_by_tenant;
CREATE INDEX webhooks_by_tenant ON webhooks (tenant_id, client_id, id);
-- The type and the data that an app is sent in place of the event's own.
ALTER TABLE deliveries ADD COLUMN notice_type TEXT NOT NULL DEFAULT '';
ALTER TABLE deliveries ADD COLUMN notice TEXT NOT NULL DEFAULT '';

CREATE TABLE allowed_apps (
    workspace_id TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    client_id    TEXT NOT NULL REFERENCES clients (client_id) ON DELETE CASCADE,
    created_at   BIGINT NOT NULL,
    PRIMARY KEY (workspace_id, client_id)
);
CREATE INDEX allowed_apps_by_client ON allowed_apps (client_id);

-- A member's wish for an app. It goes when they leave.
CREATE TABLE app_requests (
    id            TEXT PRIMARY KEY,
    workspace_id  TEXT NOT NULL,
    membership_id TEXT NOT NULL REFERENCES memberships (id) ON DELETE CASCADE,
    client_id     TEXT NOT NULL REFERENCES clients (client_id) ON DELETE CASCADE,
    -- 'allow' or 'install'.
    kind          TEXT NOT NULL,
    note          TEXT NOT NULL,
    created_at    BIGINT NOT NULL,
    UNIQUE (membership_id, client_id, kind)
);
CREATE INDEX app_requests_by_workspace ON app_requests (workspace_id, id);
CREATE INDEX app_requests_by_client ON app_requests (client_id, workspace_id);

CREATE TABLE installations (
    id           TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    client_id    TEXT NOT NULL REFERENCES clients (client_id) ON DELETE CASCADE,
    scope        TEXT NOT NULL,
    -- Who approved that scope. The installation outlives them.
    approved_by  TEXT REFERENCES users (id) ON DELETE SET NULL,
    -- The app's install_scopes when its admins last saw them, on the install page or in a mail.
    told         TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    updated_at   BIGINT NOT NULL,
    used_at      BIGINT,
    UNIQUE (workspace_id, client_id)
);
CREATE INDEX installations_by_client ON installations (client_id, id);
CREATE INDEX installations_by_approver ON installations (approved_by) WHERE approved_by IS NOT NULL;
-- Empty but for an installation's. Such a family has no user.
ALTER TABLE families ADD COLUMN installation_id TEXT NOT NULL DEFAULT '';
ALTER TABLE access_tokens ADD COLUMN installation_id TEXT NOT NULL DEFAULT '';

-- The id is that of a family, whose client_id is 'personal' and which has one access token.
CREATE TABLE personal_tokens (
    id         TEXT PRIMARY KEY,
    user_id    TEXT NOT NULL REFERENCES users (id),
    name       TEXT NOT NULL,
    created_at BIGINT NOT NULL,
    -- When to mail its user that it will expire. NULL once that is done.
    warn_at    BIGINT,
    expires_at BIGINT NOT NULL
);
CREATE INDEX personal_tokens_by_user ON personal_tokens (user_id, id);
CREATE INDEX personal_tokens_to_warn_of ON personal_tokens (warn_at) WHERE warn_at IS NOT NULL;
CREATE INDEX personal_tokens_by_expiry ON personal_tokens (expires_at);
