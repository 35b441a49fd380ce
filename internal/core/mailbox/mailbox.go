// Package mailbox is what a person does by proving, through a mailed link, that an address is theirs.
package mailbox

import (
	"cmp"
	"context"
	"time"

	"github.com/lintel-id/lintel/internal/core/letter"
	"github.com/lintel-id/lintel/internal/core/link"
	"github.com/lintel-id/lintel/internal/core/throttle"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service sends links and acts on them.
type Service struct {
	db      *db.DB
	limits  *throttle.Service
	letters *letter.Service
}

// NewService returns the service.
func NewService(d *db.DB, limits *throttle.Service, letters *letter.Service) *Service {
	return &Service{db: d, limits: limits, letters: letters}
}

// errand is one kind of mailed link.
type errand struct {
	purpose link.Purpose
	life    time.Duration
	// route is the page that the link opens.
	route string
}

// send mails a link, or refuses if the mailbox has had too many.
func (s *Service) send(ctx context.Context, tx *db.Tx, e errand, about link.Link, proved bool, l letter.Letter) error {
	limited, err := s.limits.Letter(ctx, tx, throttle.Mailbox{TenantID: l.Tenant.ID, Email: l.To, Kind: string(e.purpose), Proved: proved})
	if limited != nil || err != nil {
		return cmp.Or(err, limited)
	}
	secret, err := link.Issue(ctx, tx, e.purpose, about, e.life)
	if err != nil {
		return err
	}
	l.Route, l.Life = e.route+"?token="+secret, e.life
	return s.letters.Queue(ctx, tx, l)
}
