package transfer

import (
	"cmp"
	"context"
	"io"

	"github.com/lintel-id/lintel/internal/core/base/access"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/account"
	"github.com/lintel-id/lintel/internal/core/login/factor"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// mayExport refuses a caller who may not. An export holds password hashes, so a person needs a recent sign-in.
func (s *Service) mayExport(ctx context.Context, caller access.Caller) error {
	if err := caller.Require(access.ManageUsers); err != nil || caller.Kind != access.Login {
		return err
	}
	return cmp.Or(caller.RequireRecent(s.db.Now()), factor.RequireGiven(ctx, s.db, caller))
}

// Export writes the users of the caller's tenant as CSV that Import reads. Nothing is written if the caller is refused.
func (s *Service) Export(ctx context.Context, caller access.Caller, w io.Writer) error {
	if err := s.mayExport(ctx, caller); err != nil {
		return err
	}
	err := caller.Write(ctx, s.db, func(ctx context.Context, tx *db.Tx) error {
		return event.Record(ctx, tx, event.Event{Type: event.UsersExported, TenantID: caller.TenantID, By: caller})
	})
	if err != nil {
		return err
	}
	out, err := sheet.NewWriter(w, cellsOf(func(c column) string { return c.heading })...)
	if err != nil {
		return err
	}
	for u, err := range paging.All(func(page paging.Request) (paging.Page[account.User], error) {
		if err := caller.Confirm(ctx, s.db); err != nil {
			return paging.Page[account.User]{}, err
		}
		return s.accounts.List(ctx, caller, "", page)
	}) {
		if err == nil {
			err = out.Row(cellsOf(func(c column) string {
				if c.write == nil {
					return u.HashFor(caller)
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
