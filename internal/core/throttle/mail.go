package throttle

import (
	"context"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/ratelimit"
)

const (
	lettersPerHour = 3
	lettersPerDay  = 10
	// unprovedPerDay holds across tenants, since anyone may be able to make more of those.
	unprovedPerDay = 20
)

// Mailbox is an address that is about to get a letter.
type Mailbox struct {
	TenantID, Email string
	// Kind has its own count, so that a flood of invitations cannot hold back a reset.
	Kind string
	// Proved means that the address has been verified in this tenant. Other tenants cannot use up its letters.
	Proved bool
}

// Letter counts a letter, and returns the refusal if it must not be sent. Nobody can flood a mailbox through
// Lintel, so this holds even where the rate limits are off.
func (s *Service) Letter(ctx context.Context, tx *db.Tx, to Mailbox) (limited, err error) {
	type limit struct {
		ratelimit.Counter
		most int
	}
	mailbox := s.master.Tag("mailbox", bareAddress(to.Email))
	own := to.Kind + " " + to.TenantID + " " + s.master.Tag("mailbox", to.Email)
	limits := []limit{
		{ratelimit.Counter{Name: "letters an hour " + own, Window: time.Hour}, lettersPerHour},
		{ratelimit.Counter{Name: "letters a day " + own, Window: 24 * time.Hour}, lettersPerDay},
	}
	if !to.Proved {
		limits = append(limits, limit{ratelimit.Counter{Name: "letters " + mailbox, Window: 24 * time.Hour}, unprovedPerDay})
	}
	for _, l := range limits {
		if count, err := l.Add(ctx, tx); err != nil || count.Total > l.most {
			return refusal("mails to this address", count.Left), err
		}
	}
	return nil, nil
}

// bareAddress drops the "+tag" and the dots with which one mailbox has many addresses.
func bareAddress(email string) string {
	local, domain, _ := strings.Cut(email, "@")
	local, _, _ = strings.Cut(local, "+")
	return strings.ReplaceAll(local, ".", "") + "@" + domain
}
