package signin

import (
	"context"
	"errors"
	"strconv"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/event"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/secret"
)

// SessionLife is how long a browser stays signed in.
const SessionLife = 14 * 24 * time.Hour

// Session is a browser's sign-in to one tenant. The zero value is a browser that is not signed in.
type Session struct {
	ID       string
	Tenant   tenant.Tenant
	User     account.User
	AuthTime time.Time
	// FormToken shows that a form was served to this user. It is the same in each of their
	// sessions, so signing in again in one tab does not break a form in another.
	FormToken string
}

// Active reports whether somebody is signed in.
func (s Session) Active() bool {
	return s.ID != ""
}

// Caller is the signed-in user, or the zero value.
func (s Session) Caller() access.Caller {
	if !s.Active() {
		return access.Caller{}
	}
	return s.User.Caller(s.AuthTime)
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "sessions", Key: "id"}}
}

func insertSession(ctx context.Context, tx *db.Tx, u account.User, cookie string) error {
	return tx.Exec(ctx, `
		INSERT INTO sessions (id, digest, user_id, user_epoch, created_at, expires_at) VALUES ($1, $2, $3, $4, $5, $6)`,
		id.New(), secret.Digest(cookie), u.ID, u.Epoch, tx.Now(), tx.Now().Add(SessionLife))
}

// Session returns the sign-in to a tenant that a cookie stands for, or the zero value.
func (s *Service) Session(ctx context.Context, tenantID, cookie string) (Session, error) {
	var (
		session Session
		parties token.Parties
	)
	err := db.Get(ctx, s.db, `SELECT id, user_id, user_epoch, created_at FROM sessions WHERE digest = $1 AND expires_at > $2`,
		secret.Digest(cookie), s.db.Now()).Scan(&session.ID, &parties.UserID, &parties.UserEpoch, &session.AuthTime)
	var holder token.Holder
	if err == nil {
		holder, err = parties.Load(ctx, s.db)
	}
	if errors.Is(err, db.ErrNoRow) || errors.Is(err, token.ErrDead) {
		return Session{}, nil
	}
	if err != nil || holder.Tenant.ID != tenantID {
		return Session{}, err
	}
	session.Tenant, session.User = holder.Tenant, holder.User
	session.FormToken = s.master.Tag("form", holder.User.ID+" "+strconv.FormatInt(holder.User.Epoch, 10))
	return session, nil
}

// SignOut ends a session. Tokens that apps were given during it are their own, and stay.
func (s *Service) SignOut(ctx context.Context, session Session) error {
	if !session.Active() {
		return nil
	}
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if deleted, err := tx.Affected(ctx, `DELETE FROM sessions WHERE id = $1`, session.ID); deleted == 0 {
			return err
		}
		return event.Record(ctx, tx, event.Event{
			Type: event.LoggedOut, TenantID: session.Tenant.ID, Subject: session.User.ID,
			Data: event.Data{"user_id": session.User.ID, "session_id": session.ID},
		})
	})
}
