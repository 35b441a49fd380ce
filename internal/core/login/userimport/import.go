// Package userimport imports users from other systems' files, and exports them.
//
// A file is copied to disk and read as a stream, twice. The first pass finds what is wrong with the file as a whole,
// before anything is stored. The second stores its rows in short transactions, so sign-ins go on meanwhile.
package userimport

import (
	"bufio"
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/fair"
	"github.com/lintel-id/lintel/internal/infra/textfile"
)

const (
	// MaxBytes is the largest file.
	MaxBytes = 256 << 20
	// Timeout bounds an import, with its upload.
	Timeout   = 30 * time.Minute
	maxErrors = 1000
	maxNotes  = 20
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
	// Watch, if it is set, hears of the progress.
	Watch func(Progress)
}

// Report is what came of an import.
type Report struct {
	Created int `json:"created"`
	Skipped int `json:"skipped" doc:"Rows whose address has an account already, or came earlier in the file."`
	Failed  int `json:"failed"`
	// Errors holds the first maxErrors.
	Errors []RowError `json:"errors" doc:"Why rows failed: the first 1,000."`
	Notes  []string   `json:"notes" doc:"What the file holds that was left out or guessed."`
}

// RowError is why a row was not imported.
type RowError struct {
	Line    int    `json:"line"`
	Message string `json:"message"`
}

// row is a user as a file has them.
type row struct {
	user.Imported
	line int
	// fullName is used where there is no first name.
	fullName string
	// roleNames must all exist. Those in foreignRoles are another system's, and count only where they can do no harm.
	roleNames, foreignRoles []string
	problems                fault.Problems
}

// knownRole is a role of the tenant without its permissions, which can be large, and with what follows from them.
type knownRole struct {
	user.Role
	manages bool
	// refusal is why the caller may not hand it out, if they may not.
	refusal error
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
	// seen stands in for the database in a dry run.
	seen map[[16]byte]bool
	file *os.File
	size int64
}

// Import adds the users in a file to the caller's tenant. It changes no user who is there already, so it can be run again.
func (s *Service) Import(ctx context.Context, who caller.Caller, upload Upload) (_ Report, err error) {
	if err := who.Require(caller.ManageUsers); err != nil {
		return Report{}, err
	}
	leave, err := s.turns.Enter(ctx)
	if err != nil {
		return Report{}, fault.Shed(err)
	}
	defer leave()
	r := &run{Service: s, Upload: upload, who: who, began: s.DB.Now(), seen: map[[16]byte]bool{}}
	r.Errors, r.Notes = []RowError{}, []string{}
	if r.file, err = os.CreateTemp("", "lintel-import"); err != nil {
		return Report{}, err
	}
	// Where an open file can be removed, a crash then leaves no hashes behind.
	_ = os.Remove(r.file.Name())
	defer func() { _, _ = r.file.Close(), os.Remove(r.file.Name()) }()
	if err := r.prepare(ctx); err != nil {
		return Report{}, err
	}
	err = r.read(r.file, func(found row) error { return cmp.Or(fair.Heavy(ctx), r.take(ctx, found)) })
	if err == nil {
		err = r.flush(ctx)
	}
	return r.Report, cmp.Or(err, r.finish(ctx, err == nil))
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
	if err := r.read(r.file, func(row) error { return cmp.Or(ctx.Err(), fair.Heavy(ctx)) }); err != nil {
		return err
	}
	r.roles = map[string]knownRole{}
	for role, err := range paging.All(func(page paging.Request) (paging.Page[user.Role], error) {
		return r.Users.ListRoles(ctx, r.who, page)
	}) {
		if err = cmp.Or(err, fair.Heavy(ctx)); err != nil {
			return err
		}
		r.roles[role.Name] = knownRole{
			Role:    user.Role{ID: role.ID, Name: role.Name},
			manages: slices.ContainsFunc(role.Permissions, caller.IsManagement), refusal: r.who.RequireAll(role.Permissions),
		}
	}
	return nil
}

// read goes through a file from its start.
func (r *run) read(file io.ReadSeeker, visit func(row) error) error {
	if _, err := file.Seek(0, io.SeekStart); err != nil {
		return err
	}
	decoded, guessed, err := textfile.Open(file)
	if err != nil {
		return badFile("%s", err)
	}
	if guessed {
		r.note("The file is not UTF-8, and was read as Windows-1252. Check the names that have accents.")
	}
	text := bufio.NewReaderSize(decoded, 64<<10)
	head, _ := text.Peek(text.Size())
	switch head = bytes.TrimSpace(head); {
	case len(head) == 0:
		return badFile("is empty")
	case isNDJSON(head):
		return r.readLines(text, visit)
	case jsonStart.Match(head):
		return r.readDocument(text, visit)
	}
	return r.readCSV(text, visit)
}

func badFile(format string, args ...any) error {
	complaint := fmt.Sprintf(format, args...)
	return &fault.Error{Code: fault.Validation, Message: "the file: " + complaint, Fields: map[string]string{"file": complaint}}
}

func (r *run) note(format string, args ...any) {
	if text := fmt.Sprintf(format, args...); len(r.Notes) < maxNotes && !slices.Contains(r.Notes, text) {
		r.Notes = append(r.Notes, text)
	}
}

// take checks a row, and adds it to the batch.
func (r *run) take(ctx context.Context, found row) error {
	found.TenantID, found.EmailSource, found.Status = r.who.TenantID, cmp.Or(found.EmailSource, user.TypedByAdmin), cmp.Or(found.Status, user.Active)
	if found.FirstName == "" {
		local, _, _ := strings.Cut(found.Email, "@")
		found.FirstName = cmp.Or(strings.TrimSuffix(found.fullName, " "+found.LastName), local, "?")
	}
	if found.CreatedAt.After(r.began.Add(24 * time.Hour)) {
		found.problems.Add("created_at", "is in the future")
	}
	forbidden := r.resolveRoles(&found)
	if found.problems.Err() == nil {
		found.Check(&found.problems)
	}
	if refusal, refused := fault.As(cmp.Or(found.problems.Err(), forbidden)); refused {
		if r.Failed++; len(r.Errors) < maxErrors {
			r.Errors = append(r.Errors, RowError{found.line, refusal.Message})
		}
		return nil
	}
	if r.batch.add(found.Imported); r.batch.weight < batchWeight {
		return nil
	}
	return r.flush(ctx)
}

// resolveRoles returns why the caller may not give the row its roles, if they may not.
func (r *run) resolveRoles(found *row) (forbidden error) {
	give := func(role knownRole) {
		found.Roles, forbidden = append(found.Roles, role.Role), cmp.Or(forbidden, role.refusal)
	}
	for _, name := range found.roleNames {
		role, exists := r.roles[name]
		if !exists {
			found.problems.Add("roles", "has %.100q, which is no role of this tenant; create it first", name)
		}
		give(role)
	}
	for _, name := range found.foreignRoles {
		// Another system's "admin" is not an admin of Lintel.
		if role, exists := r.roles[name]; exists && !role.manages {
			give(role)
		} else {
			r.note("The role %.100q was left out. A role is given only if the tenant has one of that name with no management permission.", name)
		}
	}
	return forbidden
}
