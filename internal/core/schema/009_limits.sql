-- +goose Up

-- These spare the search for an admin from reading every role's permissions.
CREATE INDEX roles_managing_tenant ON roles (tenant_id, id) WHERE replace(permissions, '"tenant:manage"', '') <> permissions;
CREATE INDEX roles_managing_roles ON roles (tenant_id, id) WHERE replace(permissions, '"roles:manage"', '') <> permissions;

CREATE INDEX scopes_by_lower_name ON scopes (tenant_id, lower(name));
