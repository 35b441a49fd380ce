-- +goose Up

ALTER TABLE workspaces ADD COLUMN app_approval BOOLEAN NOT NULL DEFAULT false;
CREATE INDEX memberships_of_admins ON memberships (workspace_id, id) WHERE role <> 'member';
