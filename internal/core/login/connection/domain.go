package connection

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const maxDomains = 50

// Domain is one whose addresses a connection speaks for, once it is proved. It does not include its subdomains.
type Domain struct {
	Name   string
	Proved bool
}

// Covers reports whether an address is in one of the connection's proved domains.
func (c Connection) Covers(email string) bool {
	return slices.Contains(c.Domains, Domain{Name: user.DomainOf(email), Proved: true})
}

// Usable reports whether anybody could sign in through it.
func (c Connection) Usable() bool {
	return !c.Draft() && slices.ContainsFunc(c.Domains, func(d Domain) bool { return d.Proved })
}

// ProvedDomains lists those of all a workspace's connections.
func ProvedDomains(ctx context.Context, r db.Reader, workspaceID string) ([]string, error) {
	return db.All(ctx, r, db.Column[string], `
		SELECT domain FROM connections c JOIN connection_domains d ON d.connection_id = c.id WHERE c.workspace_id = $1 AND proved`, workspaceID)
}

func (c *Connection) readDomains(ctx context.Context, r db.Reader) (err error) {
	c.Domains, err = db.All(ctx, r, func(row db.Row) (d Domain, err error) {
		err = row.Scan(&d.Name, &d.Proved)
		return d, err
	}, `SELECT domain, proved FROM connection_domains WHERE connection_id = $1 ORDER BY domain`, c.ID)
	return err
}

// Record is the DNS record that proves a domain for a connection's workspace.
func (s *Service) Record(c Connection, domain string) tenant.Record {
	return tenant.RecordFor(s.Master, c.WorkspaceID, domain)
}

// checkDomains returns them in order, which is also the order of their locks.
func checkDomains(typed []string) ([]string, error) {
	var (
		problems fault.Problems
		domains  []string
	)
	problems.List("domains", typed, maxDomains, func(text string) error {
		domain, valid := tenant.Hostname(strings.TrimPrefix(text, "@"))
		switch domains = append(domains, domain); {
		case !valid:
			return fmt.Errorf("must each be a name such as example.com, and %.80q is not", text)
		case isPublicMail(domain):
			return fmt.Errorf("cannot include %s, where anyone can have an address", domain)
		}
		return nil
	})
	slices.Sort(domains)
	return slices.Compact(domains), problems.Err()
}

// claim adds domains to a connection. One counts at once if it is vouched for, or if the workspace has proved it before.
// A claim that is not proved stands in nobody's way.
func (c *Connection) claim(ctx context.Context, tx *db.Tx, domains []string, vouched bool) error {
	for _, domain := range domains {
		if err := tx.Lock(ctx, "mail domain "+c.TenantID+" "+domain); err != nil {
			return err
		}
		owner, err := workspace.OfDomain(ctx, tx, c.TenantID, domain)
		if err != nil || cmp.Or(owner, c.WorkspaceID) != c.WorkspaceID {
			return cmp.Or[error](err, fault.Field(fault.Conflict, "domains", "cannot include %s, which another workspace has proved", domain))
		}
		err = tx.Exec(ctx, `
			INSERT INTO connection_domains (connection_id, domain, tenant_id, workspace_id, proved) VALUES ($1, $2, $3, $4, false) ON CONFLICT DO NOTHING`,
			c.ID, domain, c.TenantID, c.WorkspaceID)
		if err == nil && (vouched || owner != "") {
			err = tx.Exec(ctx, `
				UPDATE connection_domains SET proved = true WHERE domain = $2 AND connection_id IN (SELECT id FROM connections WHERE workspace_id = $1)`,
				c.WorkspaceID, domain)
		}
		if err != nil {
			return err
		}
	}
	if err := c.readDomains(ctx, tx); err != nil || len(c.Domains) <= maxDomains {
		return err
	}
	return fault.Field(fault.Validation, "domains", "must have at most %d entries", maxDomains)
}

// keep removes each of the connection's domains but some.
func (c *Connection) keep(ctx context.Context, tx *db.Tx, stays func(domain string) bool) error {
	for _, d := range c.Domains {
		if stays(d.Name) {
			continue
		}
		if err := tx.Exec(ctx, `DELETE FROM connection_domains WHERE connection_id = $1 AND domain = $2`, c.ID, d.Name); err != nil {
			return err
		}
	}
	return c.readDomains(ctx, tx)
}

// AddDomains claims more. Those that a holder of tenant:manage names count at once.
func (s *Service) AddDomains(ctx context.Context, who caller.Caller, ref Ref, typed []string) (Connection, error) {
	domains, mistakes := checkDomains(typed)
	if len(typed) == 0 {
		mistakes = fault.Field(fault.Validation, "domains", "must not be empty")
	}
	return s.change(ctx, who, ref, func(ctx context.Context, tx *db.Tx, c *Connection) error {
		if mistakes != nil {
			return mistakes
		}
		return c.claim(ctx, tx, domains, who.Can(caller.ManageTenant))
	})
}

// RemoveDomain gives one up. The accounts in it stay, and no address in it is taken from the provider.
func (s *Service) RemoveDomain(ctx context.Context, who caller.Caller, ref Ref, domain string) (Connection, error) {
	return s.change(ctx, who, ref, func(ctx context.Context, tx *db.Tx, c *Connection) error {
		return c.keep(ctx, tx, func(other string) bool { return other != domain })
	})
}

// VerifyDomains looks up the DNS records of the domains that are not proved yet.
func (s *Service) VerifyDomains(ctx context.Context, who caller.Caller, ref Ref) (Connection, error) {
	c, err := s.toChange(ctx, who, ref)
	if err != nil {
		return Connection{}, err
	}
	var lookups sync.WaitGroup
	found := make([]string, len(c.Domains))
	for i, d := range c.Domains {
		lookups.Go(func() {
			if record := s.Record(c, d.Name); !d.Proved && s.Outbound.HasTXT(ctx, record.Name, record.Value) {
				found[i] = d.Name
			}
		})
	}
	if lookups.Wait(); cmp.Or(found...) == "" {
		return c, nil
	}
	return s.change(ctx, who, ref, func(ctx context.Context, tx *db.Tx, c *Connection) error {
		gone := func(domain string) bool { return !slices.Contains(c.Domains, Domain{Name: domain}) }
		return c.claim(ctx, tx, slices.DeleteFunc(slices.Clone(found), gone), true)
	})
}
