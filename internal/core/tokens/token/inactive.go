package token

import (
	"errors"

	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// ErrInactive is matched by every [Inactive].
var ErrInactive = errors.New("token: not in force")

// Inactive says why a code, token or family is not in force. It reads on from "the token", and is for
// the app's developer: whoever presented the token is told less.
type Inactive string

// The reasons that callers act on or give themselves.
const (
	Unknown Inactive = "is unknown: it was mistyped, came from another server, or ended long ago"
	Expired Inactive = "has expired"
	// Sandboxed can pass: the user may get their place back, or the app go live.
	Sandboxed     Inactive = "is for a user who is not a test user, and the app is in development mode"
	WorkspaceGone Inactive = "was for one workspace, which its user has left or whose admins do not allow the app"
	Uninstalled   Inactive = "is of an installation that does not exist, or has been uninstalled"
	Paused        Inactive = "is of an installation that is paused: the app is in development, or the tenant has turned installations off"
)

var revokedBy = map[event.Type]Inactive{
	event.ReplayDetected: "was revoked, because a code or refresh token of the same authorization was used twice",
	event.TokenRevoked:   "was revoked by the app",
	event.LoggedOut:      "was revoked by a logout",
	event.GrantWithdrawn: "was revoked, because the user disconnected the app",
}

func (d Inactive) Error() string {
	return "token: " + string(d)
}

// Is makes an Inactive match ErrInactive.
func (Inactive) Is(target error) bool {
	return target == ErrInactive
}

func unknownIfMissing(err error) error {
	if errors.Is(err, db.ErrNoRow) {
		return Unknown
	}
	return err
}

// ExplainInactive turns an [Inactive] into the refusal of what was offered, such as "code".
func ExplainInactive(err error, offered string) error {
	why, inactive := errors.AsType[Inactive](err)
	switch {
	case !inactive:
		return err
	case why == Sandboxed:
		return fault.New(fault.SandboxRestricted, "the %s %s", offered, string(why))
	}
	refusal := fault.New(fault.InvalidGrant, "the %s is unknown, expired or revoked; have the user sign in again", offered)
	refusal.Cause = "the " + offered + " " + string(why)
	return refusal
}

// IgnoreInactive returns any other error.
func IgnoreInactive(err error) error {
	if errors.Is(err, ErrInactive) {
		return nil
	}
	return err
}
