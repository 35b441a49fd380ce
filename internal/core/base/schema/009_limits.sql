-- +goose Up

-- These spare the search for an admin from reading every role's permissions.
CREATE INDEX roles_managing_tenant ON roles (tenant_id, id) WHERE replace(permissions, '"tenant:manage"', '') <> permissions;
CREATE INDEX roles_managing_roles ON roles (tenant_id, id) WHERE replace(permissions, '"roles:manage"', '') <> permissions;

CREATE INDEX scopes_by_lower_name ON scopes (tenant_id, lower(name));

-- The subject of an invitation is a tenant's id, a space and an address.
CREATE INDEX links_by_group ON links (substr(subject, 1, 36), subject) WHERE length(subject) > 36;

-- An invitation to a workspace ends with its sender's epoch, which goes at the end of its detail.
UPDATE links SET detail = detail || ' ' || coalesce((SELECT CAST(epoch AS TEXT) FROM users WHERE id = substr(links.detail, 1, 36)), '')
WHERE purpose = 'workspace';

-- A founder made their tenant by signing up.
ALTER TABLE users ADD COLUMN founder BOOLEAN NOT NULL DEFAULT false;
UPDATE users SET founder = true
WHERE NOT imported AND EXISTS (SELECT 1 FROM tenants t WHERE t.id = users.tenant_id AND t.created_by = '' AND t.created_at = users.created_at);

-- The start of the id of the key that signed the token. It is empty for an opaque one, and NULL where it is not known.
ALTER TABLE access_tokens ADD COLUMN signer TEXT;

CREATE INDEX letters_by_tenant ON letters (tenant_id, due_at);

-- How many of a kind of thing a tenant has, so that adding one never counts them.
CREATE TABLE quotas (
    tenant_id TEXT NOT NULL REFERENCES tenants (id),
    kind      TEXT NOT NULL,
    used      BIGINT NOT NULL,
    -- NULL for the default.
    maximum   BIGINT,
    PRIMARY KEY (tenant_id, kind)
);
INSERT INTO quotas (tenant_id, kind, used)
SELECT tenant_id, 'users', count(*) FROM users GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'roles', count(*) FROM roles GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'scopes', count(*) FROM scopes GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'clients', count(*) FROM clients WHERE tenant_id IS NOT NULL GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'workspaces', count(*) FROM workspaces GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'webhooks', count(*) FROM webhooks GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'providers', count(*) FROM providers GROUP BY tenant_id
UNION ALL SELECT tenant_id, 'resources', count(*) FROM resources GROUP BY tenant_id;
