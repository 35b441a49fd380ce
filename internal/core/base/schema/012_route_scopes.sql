-- +goose Up

-- The scopes that a tenant's API description declares, as a JSON array with their sentences.
ALTER TABLE route_tables ADD COLUMN declared TEXT NOT NULL DEFAULT '[]';
-- Their names, between spaces. Every use of a scope needs them, and has the tenant at hand.
ALTER TABLE tenants ADD COLUMN flat_scopes TEXT NOT NULL DEFAULT '';
