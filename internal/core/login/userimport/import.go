// Package userimport imports users from other systems' files, and exports them.
//
// CSV and JSON both become records of named cells, and one table of meanings reads those. A file is copied to disk, and read as a stream:
//
//  1. A survey finds its columns, and how it writes dates and texts. From that comes a plan.
//  2. If a column is in doubt, a pass looks for what only the admin can decide. Nothing has been stored so far.
//  3. Its users are stored in short transactions, so sign-ins go on meanwhile.
//  4. If it has workspaces, one pass makes them for their owners, and another adds their members.
package userimport

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/password"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

const (
	// MaxBytes is the largest file.
	MaxBytes = 256 << 20
	// Timeout bounds an import, with its upload.
	Timeout = 30 * time.Minute
)

// Service imports and exports the users of a caller's tenant.
type Service struct {
	base.Deps
	Users *user.Service
	// turns bounds the disk and the processor time that imports take.
	turns *fair.Queue
}

// NewService returns the service.
func NewService(deps base.Deps, users *user.Service) *Service {
	return &Service{Deps: deps, Users: users, turns: fair.NewQueue(fair.Limits{Running: 16, Share: 1, Line: 8, Total: 64})}
}

// Upload is a file of users.
type Upload struct {
	File io.Reader
	// DryRun reports what would happen, and changes nothing.
	DryRun bool
	// Columns says how to read some, each as NAME:MEANING.
	Columns []string
	// Rejected, if it is set, gets the rows that fail as CSV, each with its line and its cause.
	Rejected io.Writer
	// Watch, if it is set, hears of the progress.
	Watch func(Progress)
}

// run is one import.
type run struct {
	*Service
	Upload
	Report
	who   caller.Caller
	began time.Time
	roles map[string]knownRole
	batch batch
	// notifiedAdmins is true once they have heard that the import gives management access.
	notifiedAdmins bool
	// needsFirebase is true while the tenant lacks the parameters for Firebase's hashes.
	needsFirebase bool

	file *os.File
	size int64
	plan *plan
	seen *seen

	noted           map[string]bool
	rejected        *sheet.Writer
	rejectedColumns []*column
	rejectedEnd     []string
}

// Import adds the users in a file to the caller's tenant. It changes no user who is there already, so it can be run again.
// If the file is refused for its columns, the report still lists them.
func (s *Service) Import(ctx context.Context, who caller.Caller, upload Upload) (_ Report, err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return Report{}, err
	}
	leave, err := s.turns.Enter(ctx)
	if err != nil {
		return Report{}, fault.Shed(err)
	}
	defer leave()
	r := &run{Service: s, Upload: upload, who: who, began: s.DB.Now(), noted: map[string]bool{}, plan: &plan{byName: map[string]*column{}}}
	r.Errors, r.SkippedRows, r.Notes = []RowError{}, []RowError{}, []string{}
	if r.file, err = scratchFile(); err != nil {
		return Report{}, err
	}
	defer discard(r.file)
	if err := r.prepare(ctx); err != nil {
		return r.Report, err
	}
	if r.seen, err = newSeen(3 * r.plan.rows); err != nil {
		return Report{}, err
	}
	defer discard(r.seen.file)
	err = r.storeAll(ctx)
	return r.Report, cmp.Or(err, r.finish(ctx, err == nil))
}

// pass goes through the file, and gives way to lighter work as it does.
func (r *run) pass(ctx context.Context, visit func(record) error) error {
	return r.plan.format.read(r.file, func(rec record) error {
		if err := cmp.Or(ctx.Err(), fair.Heavy(ctx)); err != nil {
			return err
		}
		return visit(rec)
	})
}

func (r *run) prepare(ctx context.Context) (err error) {
	if r.size, err = io.Copy(r.file, io.LimitReader(r.File, MaxBytes+1)); err != nil {
		if _, ours := errors.AsType[*fs.PathError](err); ours {
			return err
		}
		return fault.New(fault.InvalidRequest, "the file did not arrive whole and in time")
	}
	if r.size > MaxBytes {
		return fault.New(fault.TooLarge, "the file must be at most 256 MiB; split it")
	}
	if err := fair.Heavy(ctx); err != nil {
		return err
	}
	if err := r.pass(ctx, r.plan.survey); err != nil {
		return err
	}
	err = r.plan.settle(r.Upload.Columns)
	r.Report.Columns = r.plan.report(r.note)
	if err = cmp.Or(err, r.plan.requireAddresses()); err != nil {
		return err
	}
	if d := r.plan.doubts(); d.any() {
		err = r.pass(ctx, func(rec record) error { return d.check(rec, r.began) })
		if err = cmp.Or(err, d.question()); err != nil {
			return err
		}
	}
	hasFirebase, err := r.Users.HasFirebase(ctx, r.who)
	if r.needsFirebase = !hasFirebase; err != nil {
		return err
	}
	return r.loadRoles(ctx)
}

func (r *run) storeAll(ctx context.Context) (err error) {
	if r.Rejected != nil {
		err = r.startRejected()
	}
	if err == nil {
		err = r.pass(ctx, func(rec record) error { return r.take(ctx, rec) })
	}
	if err == nil {
		err = r.flush(ctx)
	}
	if r.plan.nulls != "" {
		r.note("A name that says %s was read as empty.", r.plan.nulls)
	}
	if err == nil && r.rejected != nil {
		err = r.rejected.Flush()
	}
	if err != nil || r.DryRun || !slices.ContainsFunc(r.plan.reading("workspaces"), func(c *column) bool { return c.Filled > 0 }) {
		return err
	}
	if err := r.placeAll(ctx, true); err != nil {
		return err
	}
	return r.placeAll(ctx, false)
}

func badFile(format string, args ...any) error {
	complaint := fmt.Sprintf(format, args...)
	return &fault.Error{Code: fault.Validation, Message: "the file: " + complaint, Fields: map[string]string{"file": complaint}}
}

// take checks a record, and adds it to the batch.
func (r *run) take(ctx context.Context, rec record) error {
	o, err := r.judge(rec)
	if r.batch.add(o); err != nil || r.batch.weight < batchWeight {
		return err
	}
	return r.flush(ctx)
}

// judge finds all that can be known of a record without the database. It gives the same each time.
func (r *run) judge(rec record) (o outcome, err error) {
	if rec.broken != "" {
		return outcome{row: &row{from: rec}, failed: rec.broken}, nil
	}
	o.row = r.plan.read(rec, r.began)
	if o.TenantID = r.who.TenantID; o.deleted {
		o.skipped = "the user was deleted in the old system"
		return o, nil
	}
	forbidden := r.resolveRoles(o.row)
	if o.problems.Err() == nil {
		o.Check(&o.problems)
	}
	if refusal, refused := fault.As(cmp.Or(o.problems.Err(), forbidden)); refused {
		o.failed = refusal.Message
		return o, nil
	}
	if r.needsFirebase && password.IsFirebase(o.PasswordHash) {
		o.note("Firebase's hashes work once its project's hash parameters are set, on the import page or at /api/users/import/firebase.")
	}
	return o, r.findRepeat(&o)
}

// findRepeat lets the first row of an address count.
func (r *run) findRepeat(o *outcome) (err error) {
	var first int
	externalID := cmp.Or(o.ExternalID, o.OldID)
	if !o.ExternalEmail {
		if first, err = r.seen.first("email "+o.Email, o.from.line); first != o.from.line {
			o.skipped = fmt.Sprintf("line %d has the same address", first)
			return err
		}
	}
	if o.ID != "" && o.ID != externalID {
		// No later row can have this as its external id.
		_, err = r.seen.first("id "+o.ID, o.from.line)
	}
	if externalID != "" && err == nil {
		if first, err = r.seen.first("id "+externalID, o.from.line); first != o.from.line {
			o.failed = fmt.Sprintf("line %d has the same id; if they are two people, leave the ids out", first)
		}
	}
	return err
}
