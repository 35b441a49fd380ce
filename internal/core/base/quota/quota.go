// Package quota caps what a tenant can add. A quota only ever refuses an addition, so a tenant that is above one keeps what it has.
package quota

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

// Kind is something that a tenant has a number of. But for Mails, it is the name of their table.
type Kind string

// The kinds.
const (
	Users      Kind = "users"
	Roles      Kind = "roles"
	Scopes     Kind = "scopes"
	Clients    Kind = "clients"
	Workspaces Kind = "workspaces"
	Webhooks   Kind = "webhooks"
	Providers  Kind = "providers"
	Resources  Kind = "resources"
	// Domains counts every host that has been the tenant's, since each stays reserved and may have had a certificate.
	Domains Kind = "domains"
	Mails   Kind = "mails_per_day"
)

const mostSettable = 1_000_000_000

// Quota is one of a tenant's.
type Quota struct {
	Kind Kind
	// Noun names the kind in a sentence.
	Noun          string
	Used, Maximum int64
}

var defaults = []Quota{
	{Kind: Users, Noun: "users", Maximum: 10_000_000},
	{Kind: Roles, Noun: "roles", Maximum: 2000},
	{Kind: Scopes, Noun: "scopes", Maximum: 20_000},
	{Kind: Clients, Noun: "apps", Maximum: 100_000},
	{Kind: Workspaces, Noun: "workspaces", Maximum: 1_000_000},
	{Kind: Webhooks, Noun: "webhooks", Maximum: 10},
	{Kind: Providers, Noun: "providers", Maximum: 20},
	{Kind: Resources, Noun: "APIs", Maximum: 100},
	{Kind: Domains, Noun: "domains", Maximum: 20},
	{Kind: Mails, Noun: "mails a day", Maximum: 100_000},
}

func defaultOf(kind Kind) (Quota, bool) {
	at := slices.IndexFunc(defaults, func(q Quota) bool { return q.Kind == kind })
	return defaults[max(at, 0)], at >= 0
}

// Room refuses to go above the quota.
func (q Quota) Room(more int) error {
	if more > 0 && q.Used+int64(more) > q.Maximum {
		return fault.New(fault.Conflict, "this tenant can have at most %d %s; the operator of this server can raise that quota", q.Maximum, q.Noun)
	}
	return nil
}

// Add counts what a transaction has added, or with a negative number deleted. It refuses additions that go above the quota.
func Add(ctx context.Context, tx *db.Tx, tenantID string, kind Kind, more int) error {
	if more == 0 {
		return nil
	}
	q, _ := defaultOf(kind)
	err := db.Get(ctx, tx, `
		INSERT INTO quotas (tenant_id, kind, used) VALUES ($1, $2, $3) ON CONFLICT (tenant_id, kind) DO UPDATE SET used = quotas.used + $3
		RETURNING used - $3, coalesce(maximum, $4)`, tenantID, kind, more, q.Maximum).Scan(&q.Used, &q.Maximum)
	return cmp.Or(err, q.Room(more))
}

// MailCounter counts a tenant's mails of the day.
func MailCounter(tenantID string) ratelimit.Counter {
	return ratelimit.Counter{Name: "letters of " + tenantID, Window: 24 * time.Hour}
}

// Read returns one of a tenant's quotas.
func Read(ctx context.Context, r db.Reader, tenantID string, kind Kind) (Quota, error) {
	q, _ := defaultOf(kind)
	err := db.Get(ctx, r, `SELECT used, coalesce(maximum, $3) FROM quotas WHERE tenant_id = $1 AND kind = $2`, tenantID, kind, q.Maximum).Scan(&q.Used, &q.Maximum)
	if errors.Is(err, db.ErrNoRow) {
		err = nil
	}
	if err == nil && kind == Mails {
		var sent ratelimit.Count
		sent, err = MailCounter(tenantID).Read(ctx, r)
		q.Used = min(int64(sent.Total), q.Maximum)
	}
	return q, err
}

// Of returns all of a tenant's quotas.
func Of(ctx context.Context, r db.Reader, tenantID string) (all []Quota, err error) {
	all = slices.Clone(defaults)
	for i := 0; i < len(all) && err == nil; i++ {
		all[i], err = Read(ctx, r, tenantID, all[i].Kind)
	}
	return all, err
}

// Set gives a tenant other maximums. One that equals the default follows the default from then on.
func Set(ctx context.Context, tx *db.Tx, tenantID string, maximums map[Kind]int64) error {
	var problems fault.Problems
	for _, kind := range slices.Sorted(maps.Keys(maximums)) {
		usual, known := defaultOf(kind)
		if !known {
			return fault.New(fault.Validation, "%.64q is not a quota", kind)
		}
		fault.Between(&problems, string(kind), maximums[kind], 0, mostSettable)
		err := tx.Exec(ctx, `
			INSERT INTO quotas (tenant_id, kind, used, maximum) VALUES ($1, $2, 0, nullif(CAST($3 AS BIGINT), $4))
			ON CONFLICT (tenant_id, kind) DO UPDATE SET maximum = excluded.maximum`, tenantID, kind, maximums[kind], usual.Maximum)
		if err != nil {
			return err
		}
	}
	return problems.Err()
}
