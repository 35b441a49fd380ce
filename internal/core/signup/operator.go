package signup

import (
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/link"
	"github.com/lintel-id/lintel/internal/core/signin"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	setupPurpose  link.Purpose = "setup"
	setupLinkLife              = 24 * time.Hour
)

func hasOperator(ctx context.Context, r db.Reader) (bool, error) {
	_, err := account.FirstOperator(ctx, r)
	if fault.Is(err, fault.NotFound) {
		return false, nil
	}
	return err == nil, err
}

// SetupSecret issues the secret of a link that makes the first operator. It is empty once there is one.
func (s *Service) SetupSecret(ctx context.Context) (secret string, err error) {
	if done, err := hasOperator(ctx, s.db); done || err != nil {
		return "", err
	}
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		secret, err = link.Issue(ctx, tx, setupPurpose, "", setupLinkLife)
		return err
	})
	return secret, err
}

// CheckSetup refuses a setup link that no longer works. It does not use the link up.
func (s *Service) CheckSetup(ctx context.Context, secret string) error {
	if _, err := link.Peek(ctx, s.db, setupPurpose, secret); err != nil {
		return err
	}
	return requireNoOperator(ctx, s.db)
}

// requireNoOperator ends the links of every earlier start, once any way has made an operator.
func requireNoOperator(ctx context.Context, r db.Reader) error {
	done, err := hasOperator(ctx, r)
	if done {
		return link.Spent()
	}
	return err
}

// Setup uses a setup link to create the first operator and their tenant, and signs them in.
func (s *Service) Setup(ctx context.Context, secret string, form Form) (*signin.Entry, error) {
	if err := s.CheckSetup(ctx, secret); err != nil {
		return nil, err
	}
	entry, err := s.draft(ctx, signin.Browser, form, account.TypedByAdmin)
	if err != nil {
		return nil, err
	}
	return entry, s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Lock(ctx, "first operator"); err != nil {
			return err
		}
		if _, err := link.Use(ctx, tx, setupPurpose, secret); err != nil {
			return err
		}
		if err := requireNoOperator(ctx, tx); err != nil {
			return err
		}
		if err := foundWithOperator(ctx, tx, entry); err != nil {
			return err
		}
		return entry.Store(ctx, tx)
	})
}

func foundWithOperator(ctx context.Context, tx *db.Tx, entry *signin.Entry) (err error) {
	if entry.Tenant, err = found(ctx, tx, access.Caller{}, entry.Tenant, entry.User.Roles[0]); err != nil {
		return err
	}
	entry.User, err = account.InsertOperator(ctx, tx, entry.User)
	return err
}

// AddOperator makes an operator for someone who has the server's shell, and so needs no other proof.
// The operator joins the tenant with this slug; without one, a new tenant if the form names an
// organisation, and otherwise the first operator's.
func (s *Service) AddOperator(ctx context.Context, slug string, form Form) (t tenant.Tenant, u account.User, err error) {
	if slug == "" && form.Organization != "" {
		entry, err := s.draft(ctx, signin.Browser, form, account.TypedByAdmin)
		if err != nil {
			return t, u, err
		}
		err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error { return foundWithOperator(ctx, tx, entry) })
		return entry.Tenant, entry.User, err
	}
	if t, err = s.operatorsTenant(ctx, slug); err != nil {
		return t, u, err
	}
	draft, err := s.accounts.Draft(ctx, &fault.Problems{}, t.ID, form.NewUser, account.TypedByAdmin)
	if err != nil {
		return t, u, err
	}
	err = s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		u, err = account.InsertOperator(ctx, tx, draft)
		return err
	})
	return t, u, err
}

// operatorsTenant never falls back to the only tenant, which a stranger may have signed up.
func (s *Service) operatorsTenant(ctx context.Context, slug string) (tenant.Tenant, error) {
	if slug != "" {
		return tenant.BySlug(ctx, s.db, slug)
	}
	first, err := account.FirstOperator(ctx, s.db)
	if fault.Is(err, fault.NotFound) {
		return tenant.Tenant{}, fault.Field(fault.Validation, "organization_name", "is needed for the first operator, unless they join an existing tenant")
	}
	if err != nil {
		return tenant.Tenant{}, err
	}
	return tenant.ByID(ctx, s.db, first.TenantID)
}
