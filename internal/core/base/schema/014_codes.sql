-- +goose Up

-- The authorization request left redirect_uri out, so the exchange may too.
ALTER TABLE codes ADD COLUMN redirect_implied BOOLEAN NOT NULL DEFAULT false;
