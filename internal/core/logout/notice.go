package logout

import (
	"context"
	"strconv"
	"time"

	"github.com/lintel-id/lintel/internal/core/account"
	"github.com/lintel-id/lintel/internal/core/activity"
	"github.com/lintel-id/lintel/internal/core/client"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/core/tenant"
	"github.com/lintel-id/lintel/internal/core/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

const (
	maxSenders  = 64
	noticeLife  = time.Hour
	noticeRetry = time.Minute
	tokenLife   = 2 * time.Minute
)

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	return []db.Expiring{{Table: "logout_notices", Key: "session_id, client_id"}}
}

// Announce queues a notice for each app that has a back channel and signed a user in through a session that is ending.
// An empty sessionID stands for every session from before the user's epoch.
func Announce(ctx context.Context, tx *db.Tx, userID, sessionID string) error {
	return tx.Exec(ctx, `
		INSERT INTO logout_notices (session_id, client_id, user_id, due_at, expires_at)
		SELECT DISTINCT s.id, f.client_id, s.user_id, CAST($3 AS BIGINT), CAST($4 AS BIGINT)
		FROM sessions s JOIN users u ON u.id = s.user_id
		JOIN families f ON f.user_id = s.user_id AND f.session_id = s.id JOIN clients c ON c.client_id = f.client_id
		WHERE s.user_id = $1 AND (s.id = $2 OR $2 = '' AND s.user_epoch = u.epoch - 1) AND c.protocol LIKE '%"backchannel_logout_uri"%'
		ON CONFLICT DO NOTHING`, userID, sessionID, tx.Now(), tx.Now().Add(noticeLife))
}

type notice struct {
	sessionID, clientID, userID string
}

// Dispatch hands start a sender for each notice that is due. One that fails is tried each minute for an hour.
func (s *Service) Dispatch(ctx context.Context, start func(sender func() error)) error {
	const due = `due_at <= $1 AND expires_at > $1`
	if found, err := db.Exists(ctx, s.db, `SELECT 1 FROM logout_notices WHERE `+due, s.db.Now()); !found {
		return err
	}
	var notices []notice
	err := s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) (err error) {
		notices, err = db.All(ctx, tx, func(row db.Row) (n notice, err error) {
			err = row.Scan(&n.sessionID, &n.clientID, &n.userID)
			return n, err
		}, `
			UPDATE logout_notices SET due_at = $2 WHERE `+due+` AND (session_id, client_id) IN (
				SELECT session_id, client_id FROM logout_notices WHERE `+due+` ORDER BY expires_at DESC LIMIT $3)
			RETURNING session_id, client_id, user_id`, tx.Now(), tx.Now().Add(noticeRetry), maxSenders-len(s.senders))
		return err
	})
	for i := 0; i < len(notices) && err == nil; i++ {
		s.senders <- struct{}{}
		start(func() error {
			defer func() { <-s.senders }()
			return s.send(ctx, notices[i])
		})
	}
	return err
}

// send is Back-Channel Logout §2.4 and §2.5.
func (s *Service) send(ctx context.Context, n notice) error {
	c, err := client.ByClientID(ctx, s.db, n.clientID)
	if err != nil || c.LogoutURL == "" {
		if fault.Is(err, fault.NotFound) {
			err = nil
		}
		return err
	}
	u, err := account.ByID(ctx, s.db, n.userID)
	if err != nil {
		return err
	}
	t, err := tenant.ByID(ctx, s.db, u.TenantID)
	if err != nil {
		return err
	}
	signed, err := s.keys.Sign(ctx, t.Policy.SigningAlgorithm, "logout+jwt", token.Claims{
		"iss": s.issuer, "aud": c.ClientID, "sub": u.ID, "sid": n.sessionID, "jti": id.New(),
		"iat": s.db.Now().Unix(), "exp": s.db.Now().Add(tokenLife).Unix(),
		"events": token.Claims{"http://schemas.openid.net/event/backchannel-logout": struct{}{}},
	})
	if err != nil {
		return err
	}
	reply, err := s.outbound.Post(ctx, c.LogoutURL, []byte("logout_token="+signed), "Content-Type", "application/x-www-form-urlencoded")
	cause := "answered " + strconv.Itoa(reply.Status)
	if reply.Status == 0 {
		cause = outbound.Explain(err)
	}
	return s.db.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if !reply.OK() {
			return activity.NoteFailure(ctx, tx, c.ClientID, activity.Failure{Endpoint: "logout", Code: fault.Unavailable, Cause: "backchannel_logout_uri " + cause})
		}
		return tx.Exec(ctx, `DELETE FROM logout_notices WHERE session_id = $1 AND client_id = $2`, n.sessionID, n.clientID)
	})
}
