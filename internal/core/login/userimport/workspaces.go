package userimport

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// placeAll goes through the file for the memberships that can found a workspace, or for the others. An owner may come after their members.
func (r *run) placeAll(ctx context.Context, founders bool) error {
	const placesPerBatch = 50
	var (
		rows   []*row
		places int
	)
	flush := func() error {
		var notes []string
		err := r.who.Write(ctx, r.DB, func(ctx context.Context, tx *db.Tx) (err error) {
			notes = nil
			for i := 0; i < len(rows) && err == nil; i++ {
				err = r.place(ctx, tx, rows[i], &notes)
			}
			if err != nil {
				return err
			}
			return Progress{Done: r.size, Total: r.size}.store(ctx, tx, r.who.TenantID)
		})
		for _, note := range notes {
			r.note("%s", note)
		}
		rows, places = nil, 0
		return err
	}
	err := r.pass(ctx, func(rec record) error {
		o, err := r.judge(rec)
		o.workspaces = slices.DeleteFunc(o.workspaces, func(c workspace.Carried) bool { return c.Founds() != founders })
		if err != nil || !o.wanted() || len(o.workspaces) == 0 {
			return err
		}
		if rows, places = append(rows, o.row), places+len(o.workspaces); places < placesPerBatch {
			return nil
		}
		return flush()
	})
	if err != nil {
		return err
	}
	return flush()
}

// place also serves a user who had an account already, such as the admin who signed up for the import.
func (r *run) place(ctx context.Context, tx *db.Tx, of *row, notes *[]string) error {
	u, err := of.Find(ctx, tx)
	if fault.Is(err, fault.NotFound) {
		return nil
	} else if err != nil {
		return err
	}
	if u.MayBeManagedBy(r.who) != nil || !r.isSame(u, of) {
		*notes = append(*notes, fmt.Sprintf("Line %d: the workspaces were left out. The account with that address has not verified it, "+
			"or is one that you may not manage.", of.from.line))
		return nil
	}
	for _, carried := range of.workspaces {
		err := carried.Place(ctx, tx, r.who, u.ID)
		_, aborted := errors.AsType[workspace.Aborted](err)
		switch refusal, refused := fault.As(err); {
		case refused && refusal.Code == fault.NotFound:
			*notes = append(*notes, fmt.Sprintf("The workspace %q was left out, since its owner was not imported.", carried.Name))
		case refused && !aborted && (refusal.Code == fault.Conflict || refusal.Code == fault.Validation):
			*notes = append(*notes, fmt.Sprintf("Line %d: the workspace %q was left out: %s.", of.from.line, carried.Name, refusal.Message))
		case err != nil:
			return err
		}
	}
	return nil
}

// isSame refuses an account that anyone could have made by typing the row's address.
func (r *run) isSame(u user.User, of *row) bool {
	return of.ExternalEmail || u.EmailTrusted() || u.Imported && (u.ID == of.ID || !u.UpdatedAt.Before(r.began) || u.CreatedAt.Equal(of.CreatedAt))
}
