package throttle

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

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
