-- +goose Up

ALTER TABLE workspaces ADD COLUMN sso_required BOOLEAN NOT NULL DEFAULT false;

-- A workspace's own identity provider.
CREATE TABLE connections (
    id            TEXT PRIMARY KEY,
    tenant_id     TEXT NOT NULL,
    workspace_id  TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    -- 'saml' or 'oidc'.
    kind          TEXT NOT NULL,
    name          TEXT NOT NULL,
    -- A JSON object.
    settings      TEXT NOT NULL,
    -- The client's secret, or for SAML its own private key.
    sealed_secret BYTEA,
    -- When its metadata was last asked for.
    fetched_at    BIGINT,
    created_at    BIGINT NOT NULL,
    updated_at    BIGINT NOT NULL
);
CREATE INDEX connections_by_workspace ON connections (workspace_id, id);
CREATE INDEX connections_by_tenant ON connections (tenant_id, id);

CREATE TABLE connection_domains (
    connection_id TEXT NOT NULL REFERENCES connections (id) ON DELETE CASCADE,
    domain        TEXT NOT NULL,
    tenant_id     TEXT NOT NULL,
    workspace_id  TEXT NOT NULL,
    proved        BOOLEAN NOT NULL,
    PRIMARY KEY (connection_id, domain)
);
CREATE INDEX connection_domains_proved ON connection_domains (tenant_id, domain, connection_id) WHERE proved;

-- The connection that the sign-in came through, or empty.
ALTER TABLE sessions ADD COLUMN connection_id TEXT NOT NULL DEFAULT '';
ALTER TABLE families ADD COLUMN connection_id TEXT NOT NULL DEFAULT '';

-- What a workspace's provider has done to an account. It outlives the membership.
CREATE TABLE provisioned_users (
    user_id       TEXT NOT NULL REFERENCES users (id),
    workspace_id  TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    made          BOOLEAN NOT NULL,
    deprovisioned BOOLEAN NOT NULL,
    -- The epoch that the account had once the workspace had deactivated it, or -1.
    ended_epoch   BIGINT NOT NULL,
    -- The externalId of the SCIM user who was deprovisioned. It tells them from the next person with their address.
    external_id   TEXT NOT NULL,
    PRIMARY KEY (user_id, workspace_id)
);
CREATE INDEX provisioned_users_by_workspace ON provisioned_users (workspace_id);

CREATE TABLE scim_directories (
    workspace_id TEXT PRIMARY KEY REFERENCES workspaces (id) ON DELETE CASCADE,
    -- That of its token. NULL while it has none.
    digest       BYTEA,
    -- How many users and groups it has, so that adding one never counts them.
    resources    BIGINT NOT NULL,
    created_at   BIGINT NOT NULL
);

CREATE TABLE scim_resources (
    id           TEXT PRIMARY KEY,
    workspace_id TEXT NOT NULL REFERENCES workspaces (id) ON DELETE CASCADE,
    -- 'User' or 'Group'.
    kind         TEXT NOT NULL,
    -- Its userName or displayName, in lower case.
    name         TEXT NOT NULL,
    external_id  TEXT NOT NULL,
    -- A JSON object: what the provider sent, but for a group's members.
    document     TEXT NOT NULL,
    -- A user's address in a proved domain, or empty, and their account, once they have one.
    address      TEXT NOT NULL,
    user_id      TEXT REFERENCES users (id),
    active       BOOLEAN NOT NULL,
    -- The role that a group gives its members.
    role         TEXT NOT NULL,
    created_at   BIGINT NOT NULL,
    updated_at   BIGINT NOT NULL
);
-- Over several columns, PostgreSQL may prefer the index that lists and go through a whole workspace. Over one expression it cannot.
CREATE UNIQUE INDEX scim_resources_by_name ON scim_resources ((workspace_id || kind || name));
CREATE INDEX scim_resources_by_external_id ON scim_resources ((workspace_id || kind || external_id)) WHERE external_id <> '';
CREATE UNIQUE INDEX scim_resources_by_address ON scim_resources ((workspace_id || address)) WHERE address <> '';
CREATE UNIQUE INDEX scim_resources_by_user ON scim_resources (user_id, workspace_id) WHERE user_id IS NOT NULL;
CREATE INDEX scim_resources_in_order ON scim_resources (workspace_id, kind, id);

-- Each of a user's emails, in lower case.
CREATE TABLE scim_emails (
    resource_id  TEXT NOT NULL REFERENCES scim_resources (id) ON DELETE CASCADE,
    email        TEXT NOT NULL,
    workspace_id TEXT NOT NULL,
    PRIMARY KEY (resource_id, email)
);
CREATE INDEX scim_emails_by_email ON scim_emails (workspace_id, email);

CREATE TABLE scim_members (
    group_id  TEXT NOT NULL REFERENCES scim_resources (id) ON DELETE CASCADE,
    member_id TEXT NOT NULL REFERENCES scim_resources (id) ON DELETE CASCADE,
    PRIMARY KEY (group_id, member_id)
);
CREATE INDEX scim_members_by_member ON scim_members (member_id, group_id);
