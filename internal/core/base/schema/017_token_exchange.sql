-- +goose Up

-- For a family that a token exchange made: the key of the access token that was traded, which it ends with.
ALTER TABLE families ADD COLUMN parent BYTEA;

-- Those of a grant's memberships that only an ID-JAG gave.
ALTER TABLE grants ADD COLUMN asserted TEXT NOT NULL DEFAULT '[]';
