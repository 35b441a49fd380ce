-- +goose Up

-- The parameters that a tenant's users' Firebase hashes need.
CREATE TABLE firebase_projects (
    tenant_id TEXT PRIMARY KEY REFERENCES tenants (id),
    sealed    BYTEA NOT NULL
);

-- A file chose its id.
ALTER TABLE workspaces ADD COLUMN imported BOOLEAN NOT NULL DEFAULT false;
