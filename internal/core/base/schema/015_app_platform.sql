-- +goose Up

ALTER TABLE workspaces ADD COLUMN app_approval BOOLEAN NOT NULL DEFAULT false;
CREATE INDEX memberships_of_admins ON memberships (workspace_id, id) WHERE role <> 'member';

-- The workspace whose admins run the app. Its owner_id is then only who registered it, and is NULL once they are erased.
ALTER TABLE clients ADD COLUMN workspace_id TEXT REFERENCES workspaces (id);
CREATE INDEX clients_by_workspace ON clients (workspace_id, id) WHERE workspace_id IS NOT NULL;
DROP INDEX clients_by_name;
CREATE UNIQUE INDEX clients_by_name ON clients (tenant_id, name) WHERE owner_id IS NULL AND workspace_id IS NULL AND origin = '';

ALTER TABLE clients ADD COLUMN install_scopes TEXT NOT NULL DEFAULT '';
ALTER TABLE clients ADD COLUMN optional_scopes TEXT NOT NULL DEFAULT '';
-- Requests a minute at forward auth, or 0 for any number.
ALTER TABLE clients ADD COLUMN rate_limit BIGINT NOT NULL DEFAULT 0;
