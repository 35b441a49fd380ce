package external

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"net/url"
	"regexp"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// ResumeRoute is the page below a tenant that a product sends the browser back to.
const ResumeRoute = "/resume"

const (
	answerLife = 5 * time.Minute
	maxMethods = 16
	// maxSkew is how far ahead a product's clock may be.
	maxSkew = 5 * time.Minute
)

var methodName = regexp.MustCompile(`^[!-~]{1,64}$`)

// Proof is how and when a product's user signed in. Either may be left out.
type Proof struct {
	Methods []string
	// AuthTime is in Unix seconds.
	AuthTime *int64
}

// answer is what the code in redirect_to stands for. Its link's subject is the user, or empty for a rejection.
type answer struct {
	Request []byte
	Epoch   int64
	// SignIn has no AuthTime or Methods where the product sent none.
	SignIn caller.SignIn
}

func (p Proof) signIn(now time.Time) (caller.SignIn, error) {
	var problems fault.Problems
	signIn := caller.SignIn{External: true, ConfirmedAt: now}
	signIn.Methods = problems.List("amr", p.Methods, maxMethods, func(method string) error {
		if !methodName.MatchString(method) {
			return errors.New("must be a list of short names, such as pwd and otp")
		}
		return nil
	})
	if p.AuthTime != nil {
		if *p.AuthTime <= 0 || *p.AuthTime > now.Add(maxSkew).Unix() {
			problems.Add("auth_time", "must be a time that has passed, in seconds since 1970")
		} else if signIn.AuthTime = time.Unix(*p.AuthTime, 0).UTC(); signIn.AuthTime.After(now) {
			signIn.AuthTime = now
		}
	}
	return signIn, problems.Err()
}

// Accept says who a request's user is, and syncs them. It returns where to send the browser.
func (s *Service) Accept(ctx context.Context, who caller.Caller, handle string, person Person, proof Proof) (string, error) {
	return s.answer(ctx, who, handle, func(ctx context.Context, tx *db.Tx, t tenant.Tenant, r stored) (string, answer, error) {
		signIn, err := proof.signIn(tx.Now())
		if err != nil {
			return "", answer{}, err
		}
		person.Status = nil
		u, _, err := s.sync(ctx, tx, who, person)
		switch {
		case err != nil:
		case u.Status != user.Active:
			err = fault.New(fault.Forbidden, "this user is deactivated at Lintel; to let them in, first send the status active to /api/external/users")
		case t.Policy.RequireMFA && !signIn.TwoFactors():
			err = fault.New(fault.Forbidden, "the policy has require_mfa, so amr must show a second factor, as in [pwd, otp, mfa]")
		case r.testerID != "":
			err = s.reportPerson(ctx, tx, r, u, signIn)
		}
		return u.ID, answer{Epoch: u.Epoch, SignIn: signIn}, err
	})
}

// Reject says that the product will not sign this browser in. It returns where to send it.
func (s *Service) Reject(ctx context.Context, who caller.Caller, handle string) (string, error) {
	return s.answer(ctx, who, handle, func(ctx context.Context, tx *db.Tx, _ tenant.Tenant, r stored) (string, answer, error) {
		return "", answer{}, s.report(ctx, tx, r, func(test *Test) { test.Stage = Rejected })
	})
}

// answer makes a new code each time, since the reply with the last one may have been lost, or the user may have gone back.
func (s *Service) answer(
	ctx context.Context, who caller.Caller, handle string,
	decide func(context.Context, *db.Tx, tenant.Tenant, stored) (userID string, a answer, err error),
) (address string, err error) {
	t, err := tenant.ByID(ctx, s.DB, who.TenantID)
	if err != nil {
		return "", err
	}
	err = who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		if err := tx.Lock(ctx, "login request "+s.Master.Tag(requestPurpose, handle)); err != nil {
			return err
		}
		r, err := s.findFor(ctx, tx, who, handle)
		if err != nil {
			return err
		}
		userID, a, err := decide(ctx, tx, t, r)
		if err != nil {
			return err
		}
		if err := r.settle(ctx, tx, cmp.Or(userID, rejected)); err != nil {
			return err
		}
		a.Request = r.digest()
		detail, err := json.Marshal(a)
		if err != nil {
			return err
		}
		code, err := onetime.Issue(ctx, tx, answerPurpose, onetime.Link{Subject: userID, Detail: string(detail)}, answerLife)
		address = t.PagesURL(s.Issuer.Of(t.ID, r.origin)) + ResumeRoute + "?" + url.Values{"request": {handle}, "code": {code}}.Encode()
		return err
	})
	return address, err
}

// settle stores the first answer, and refuses any other. Once accepted, an ordinary request does not count against its network.
// A stranger can come by a rejection, so that goes on counting, but only for as long as its code works.
func (r stored) settle(ctx context.Context, tx *db.Tx, answer string) error {
	switch r.answer {
	case "":
		if answer == rejected {
			return tx.ExecLater(ctx, `UPDATE login_requests SET answer = $2, expires_at = $3 WHERE digest = $1`, r.digest(), answer, tx.Now().Add(answerLife))
		}
		return tx.ExecLater(ctx, `UPDATE login_requests SET answer = $2, weight = weight - 1 WHERE digest = $1`, r.digest(), answer)
	case answer:
		return nil
	case rejected:
		return fault.New(fault.Conflict, "this login request has been rejected; start again from the app")
	}
	return fault.New(fault.Conflict, "this login request has been accepted for another person; start again from the app")
}
