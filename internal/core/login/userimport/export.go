package userimport

import (
	"cmp"
	"context"
	"io"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/mfa"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// mayExport refuses a caller who may not. An export holds password hashes, so a person needs a recent sign-in.
func (s *Service) mayExport(ctx context.Context, who caller.Caller) error {
	if err := who.Require(caller.ManageUsers); err != nil || who.Kind != caller.Login {
		return err
	}
	return cmp.Or(who.RequireRecent(s.DB.Now()), mfa.RequireSecondFactor(ctx, s.DB, who))
}

// Export writes the users of the caller's tenant as CSV that Import reads. Nothing is written if the caller is refused.
func (s *Service) Export(ctx context.Context, who caller.Caller, w io.Writer) error {
	if err := s.mayExport(ctx, who); err != nil {
		return err
	}
	err := who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		return event.Record(ctx, tx, event.Event{Type: event.UsersExported, TenantID: who.TenantID, By: who})
	})
	if err != nil {
		return err
	}
	out, err := sheet.NewWriter(w, cellsOf(func(c column) string { return c.heading })...)
	if err != nil {
		return err
	}
	for u, err := range paging.All(func(page paging.Request) (paging.Page[user.User], error) {
		if err := who.Confirm(ctx, s.DB); err != nil {
			return paging.Page[user.User]{}, err
		}
		return s.Users.List(ctx, who, user.Filter{}, page)
	}) {
		if err == nil {
			err = out.Row(cellsOf(func(c column) string {
				if c.write == nil {
					return u.HashFor(who)
				}
				return c.write(u)
			})...)
		}
		if err != nil {
			return err
		}
	}
	return out.Flush()
}

func cellsOf(cell func(column) string) (cells []string) {
	for _, c := range columns {
		if c.heading != "" {
			cells = append(cells, cell(c))
		}
	}
	return cells
}
