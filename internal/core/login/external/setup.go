package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const reportPurpose = "login test"

// Stage is the last thing that happened in a test.
type Stage string

// The stages.
const (
	// Sent means that the browser left, and the backend has not been heard from.
	Sent         Stage = "sent"
	Refused      Stage = "refused"
	Rejected     Stage = "rejected"
	Accepted     Stage = "accepted"
	OtherBrowser Stage = "other browser"
)

// Test is a round trip that an admin began in the console. It syncs the person who arrives, and signs nobody in.
type Test struct {
	LoginURL string
	BeganAt  time.Time
	Stage    Stage
	// Returned means that the browser has come back with a good code.
	Returned bool
	// Problem is what the backend was told, where it was refused.
	Problem string
	// Person is nil unless one was accepted.
	Person *Arrived
}

// Arrived is a person as Lintel has them after a test.
type Arrived struct {
	ID, Name, Email string
	EmailVerified   bool
	user.Profile
	Metadata   user.Metadata
	Workspaces []workspace.Entry
	// SignIn has no AuthTime or Methods where the product sent none.
	SignIn caller.SignIn
}

// stage is that of a request that has been answered.
func (r stored) stage() Stage {
	if r.answer == rejected {
		return Rejected
	}
	return Accepted
}

// BeginTest is Begin for an address that need not be the policy's yet.
func (s *Service) BeginTest(ctx context.Context, who caller.Caller, t tenant.Tenant, browser, loginURL string) (string, error) {
	var problems fault.Problems
	if loginURL = tenant.CheckProductURL(&problems, "login_url", loginURL); loginURL == "" {
		problems.Add("login_url", "must be given, to be tested")
	}
	r, err := s.draft(ctx, t, browser, Request{})
	if err = cmp.Or(who.RequireLogin(), who.Require(caller.ManageTenant), who.RequireTenant(t.ID), problems.Err(), err); err != nil {
		return "", err
	}
	r.testerID = who.UserID
	return r.address(loginURL), who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Exec(ctx, `DELETE FROM login_requests WHERE tenant_id = $1 AND tester_id = $2`, t.ID, who.UserID); err != nil {
			return err
		}
		if err := s.insert(ctx, tx, r); err != nil {
			return err
		}
		return s.report(ctx, tx, r, func(test *Test) { *test = Test{LoginURL: loginURL, BeganAt: tx.Now(), Stage: Sent} })
	})
}

// LastTest returns the caller's, if it began within half an hour. Otherwise it is the zero value.
func (s *Service) LastTest(ctx context.Context, who caller.Caller) (Test, error) {
	if err := who.Require(caller.ManageTenant); err != nil {
		return Test{}, err
	}
	return s.scanTest(db.Get(ctx, s.DB, `SELECT report FROM login_requests WHERE tenant_id = $1 AND tester_id = $2 AND expires_at > $3`,
		who.TenantID, who.UserID, s.DB.Now()))
}

func (s *Service) scanTest(row db.Row) (test Test, err error) {
	sealed, err := db.Column[[]byte](row)
	if errors.Is(err, db.ErrNoRow) || err == nil && sealed == nil {
		return Test{}, nil
	}
	plain, unsealed := s.Master.Open(reportPurpose, sealed)
	err = cmp.Or(err, unsealed, json.Unmarshal(plain, &test))
	return test, err
}

// ReportRefusal keeps what a backend was told, if its request is a test. The backend may not have authenticated: the handle is enough.
func (s *Service) ReportRefusal(ctx context.Context, handle, problem string) error {
	r, err := s.find(ctx, s.DB, handle)
	if _, refused := fault.As(err); refused {
		return nil
	} else if err != nil {
		return err
	}
	return s.reportAlone(ctx, r, func(test *Test) { test.Stage, test.Problem = Refused, problem })
}

func (s *Service) reportPerson(ctx context.Context, tx *db.Tx, r stored, u user.User, signIn caller.SignIn) error {
	person := Arrived{
		ID: u.ExternalID, Name: u.FullName(), Email: u.Email, EmailVerified: u.EmailVerified, Profile: u.Profile, Metadata: u.Metadata, SignIn: signIn,
	}
	held, err := workspace.Of(ctx, tx, u.ID)
	if err != nil {
		return err
	}
	for _, m := range held {
		person.Workspaces = append(person.Workspaces, workspace.Entry{ExternalID: m.Workspace.ExternalID, Name: m.Workspace.Name, Role: m.Role})
	}
	return s.report(ctx, tx, r, func(test *Test) { test.Stage, test.Person = Accepted, &person })
}

// report does nothing for a request that is no test.
func (s *Service) report(ctx context.Context, tx *db.Tx, r stored, edit func(*Test)) error {
	if r.testerID == "" {
		return nil
	}
	test, err := s.scanTest(db.Get(ctx, tx, `SELECT report FROM login_requests WHERE digest = $1`, r.digest()))
	edit(&test)
	plain, unwritten := json.Marshal(test)
	if err = cmp.Or(err, unwritten); err != nil {
		return err
	}
	return tx.Exec(ctx, `UPDATE login_requests SET report = $2 WHERE digest = $1`, r.digest(), s.Master.Seal(reportPurpose, plain))
}

func (s *Service) reportAlone(ctx context.Context, r stored, edit func(*Test)) error {
	if r.testerID == "" {
		return nil
	}
	return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error { return s.report(ctx, tx, r, edit) })
}
