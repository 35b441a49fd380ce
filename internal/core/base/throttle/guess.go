package throttle

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const (
	guessWindow = 15 * time.Minute
	// attackThreshold is how many failures in a window, from anywhere, mean that an account is under attack.
	attackThreshold = 20
	attackPause     = time.Minute
	knownFor        = 90 * 24 * time.Hour
	failedSignIns   = "failed sign-ins"
)

// Guess is one attempt at an account's password.
//
// The limits count the failures of the guesser's own network, so a stranger elsewhere cannot lock the
// owner out. The account's total blocks nobody: it tightens those limits. The one limit that spans
// networks, that of an IPv6 site, spares those that the account has signed in from.
type Guess struct {
	db      *db.DB
	account ratelimit.Counter
	known   ratelimit.Counter
	limits  []guessLimit
}

type guessLimit struct {
	ratelimit.Counter
	usual, underAttack int
}

// Guess admits an attempt on an email address, given in its normal form.
func (s *Service) Guess(ctx context.Context, tenantID, email string) (Guess, error) {
	if err := s.take(ctx, s.logins, "sign-ins"); err != nil || s.off {
		return Guess{}, err
	}
	// Addresses count whether or not they have an account, and across tenants, so that a limit
	// reveals neither. They are tagged, because people type passwords into the wrong field.
	account, from := s.master.Tag("guessed account", email), caller.Network(ctx).String()
	site := caller.Site(ctx).String()
	g := Guess{db: s.db, account: ratelimit.Counter{Name: "account " + account, Window: guessWindow}, limits: []guessLimit{
		{ratelimit.Counter{Name: "address " + from, Window: guessWindow}, 50, 50},
		{ratelimit.Counter{Name: "pair " + from + " " + account, Window: guessWindow}, 10, 3},
		{ratelimit.Counter{Name: "pause " + from + " " + account, Window: attackPause}, 10, 1},
	}}
	if site != from {
		// This one is per tenant, or a guesser could earn it with an account of that name in a tenant of their own.
		g.known = ratelimit.Counter{Name: "known " + from + " " + tenantID + " " + account, Window: knownFor}
		successes, err := g.known.Read(ctx, s.db)
		if err != nil {
			return Guess{}, err
		}
		if successes.Total == 0 {
			// One site has 65,536 networks to guess from.
			g.limits = append(g.limits, guessLimit{ratelimit.Counter{Name: "site " + site + " " + account, Window: guessWindow}, 100, 100})
		}
	}
	return g, g.Check(ctx)
}

// Check refuses a guess that is past a limit. Call it again once the password has been checked
// and before acting on the result, or a burst of guesses would all pass before the first is counted.
func (g Guess) Check(ctx context.Context) error {
	if g.limits == nil {
		return nil
	}
	wait, _, err := g.wait(func(c ratelimit.Counter) (ratelimit.Count, error) { return c.Read(ctx, g.db) })
	if err != nil {
		return err
	}
	return refusal(failedSignIns, wait)
}

// Succeed notes that the account has signed in from this network.
func (g Guess) Succeed(ctx context.Context, tx *db.Tx) (err error) {
	if g.known.Name != "" {
		_, err = g.known.Add(ctx, tx)
	}
	return err
}

// Fail counts a wrong guess. For an account under attack it also returns the refusal that tells the guesser to wait.
func (g Guess) Fail(ctx context.Context, tx *db.Tx) (limited, err error) {
	if g.limits == nil {
		return nil, nil
	}
	wait, underAttack, err := g.wait(func(c ratelimit.Counter) (ratelimit.Count, error) { return c.Add(ctx, tx) })
	if err != nil || !underAttack {
		return nil, err
	}
	return refusal(failedSignIns, wait), nil
}

// wait is how long until the next guess is allowed.
func (g Guess) wait(count func(ratelimit.Counter) (ratelimit.Count, error)) (wait time.Duration, underAttack bool, err error) {
	account, err := count(g.account)
	if err != nil {
		return 0, false, err
	}
	underAttack = account.Total >= attackThreshold
	for _, limit := range g.limits {
		got, err := count(limit.Counter)
		switch {
		case err != nil:
			return 0, false, err
		case got.Total >= limit.usual:
			wait = max(wait, got.Left)
		case underAttack && got.Total >= limit.underAttack:
			wait = max(wait, min(got.Left, account.Left))
		}
	}
	return wait, underAttack, nil
}

// counterLimit is a counter with the most that it allows.
type counterLimit struct {
	ratelimit.Counter
	most int
}

// Guesses is the wrong guesses at short codes by one user. It holds from every address and with the rate limits off,
// since nothing else protects such a code.
type Guesses []counterLimit

// CodeGuesses is a user's guesses at one kind of code. The transaction that uses it must have locked the user.
func CodeGuesses(kind, userID string) Guesses {
	return Guesses{
		{ratelimit.Counter{Name: kind + " a day " + userID, Window: 24 * time.Hour}, 30},
		{ratelimit.Counter{Name: kind + " " + userID, Window: guessWindow}, 10},
	}
}

// Check refuses a user who has had their guesses.
func (g Guesses) Check(ctx context.Context, r db.Reader) error {
	for _, q := range g {
		if count, err := q.Read(ctx, r); err != nil || count.Total >= q.most {
			return cmp.Or(err, refusal("wrong codes", count.Left))
		}
	}
	return nil
}

// Fail counts a wrong guess.
func (g Guesses) Fail(ctx context.Context, tx *db.Tx) (err error) {
	for i := 0; i < len(g) && err == nil; i++ {
		_, err = g[i].Add(ctx, tx)
	}
	return err
}
