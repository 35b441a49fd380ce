-- +goose Up

-- A tenant's routes are replaced and read whole, so they are one JSON array.
CREATE TABLE route_tables (
    tenant_id TEXT PRIMARY KEY REFERENCES tenants (id),
    -- New with each import, so that a node can tell whether its copy is current.
    version   TEXT NOT NULL,
    prefix    TEXT NOT NULL,
    routes    TEXT NOT NULL
);
