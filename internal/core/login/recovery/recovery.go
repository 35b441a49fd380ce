// Package recovery is what a person does by proving, through a mailed link, that an address is theirs.
package recovery

import (
	"context"
	"encoding/json"
	"time"

	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/mailqueue"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service sends links and acts on them.
type Service struct {
	base.Deps
	Users      *user.Service
	Sessions   *session.Service
	Workspaces *workspace.Service
}

// linkKind is one kind of mailed link.
type linkKind struct {
	purpose onetime.Purpose
	life    time.Duration
	// route is the page that the link opens.
	route string
}

// claim is what a link stands for.
type claim struct {
	// Subject is the id of a user, or for an invitation of the tenant.
	Subject string
	// Email is where the link was sent, and Epoch its user's at the time.
	Email string
	Epoch int64
	// Next is the page that the browser was on its way to. It can hold the secret of another link, so claims are sealed.
	Next string
	// These are an invitation's. In format 1 it has no time.
	SentAt  time.Time
	Inviter token.Sender
	RoleIDs []string
}

// send mails a link, or refuses if the mailbox has had too many.
func (s *Service) send(ctx context.Context, tx *db.Tx, kind linkKind, c claim, verified bool, m mailqueue.Message) error {
	if err := s.countMail(ctx, tx, string(kind.purpose), verified, m); err != nil {
		return err
	}
	c.Email = m.To
	detail, err := json.Marshal(c)
	if err != nil {
		return err
	}
	secret, err := onetime.Issue(ctx, tx, kind.purpose, onetime.Link{Subject: c.Subject, Detail: s.Master.SealText(string(kind.purpose), detail)}, kind.life)
	if err != nil {
		return err
	}
	m.Route, m.Life = kind.route+"?token="+secret, kind.life
	return s.Mail.Queue(ctx, tx, m)
}

func (s *Service) countMail(ctx context.Context, tx *db.Tx, kind string, verified bool, m mailqueue.Message) error {
	return s.Limits.Mail(ctx, tx, throttle.Mailbox{TenantID: m.From.TenantID, Email: m.To, Kind: kind, Verified: verified})
}

// peek reads a link's claim, and does not use it up.
func (s *Service) peek(ctx context.Context, kind linkKind, secret string) (claim, error) {
	l, err := onetime.Peek(ctx, s.DB, kind.purpose, secret)
	if err != nil {
		return claim{}, err
	}
	return s.open(kind, l)
}

func (s *Service) open(kind linkKind, l onetime.Link) (c claim, err error) {
	detail, err := s.Master.OpenText(string(kind.purpose), l.Detail)
	if err == nil {
		err = json.Unmarshal(detail, &c)
	}
	return c, err
}
