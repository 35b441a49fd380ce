package caller

import (
	"context"
	"slices"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Recheck reads a caller afresh from the credential that they came with, or refuses if that has ended.
type Recheck func(context.Context, db.Reader) (Caller, error)

// ErrEnded is a Recheck's refusal.
var ErrEnded = fault.New(fault.Forbidden, "you were signed out while this request was under way; sign in again")

// Confirm refuses a caller whose credential has ended, or who has lost a permission, since they were authenticated.
func (c Caller) Confirm(ctx context.Context, r db.Reader) error {
	if c.Recheck == nil {
		return ErrEnded
	}
	now, err := c.Recheck(ctx, r)
	if err != nil {
		return err
	}
	if c.Operator && !now.Operator || !slices.Equal(c.Permissions, now.Permissions) && now.firstLacking(c.Permissions) != "" {
		return fault.New(fault.Forbidden, "your permissions changed while this request was under way; try again")
	}
	return nil
}

// Write is how every change that a caller asks for is made. It confirms the caller inside the transaction:
// after the change has taken its locks, and before it alters anything.
func (c Caller) Write(ctx context.Context, d *db.DB, change func(context.Context, *db.Tx) error) error {
	return d.WriteIf(ctx, c.Confirm, change)
}
