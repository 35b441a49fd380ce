// Package authorize takes an authorization request from a client to its user, and answers it with a code.
//
//  1. [Service.Begin] checks the request. Until its client and redirect URI are known to be good,
//     a mistake is a fault that is shown. After that it is a [Refusal], which is sent to the client.
//  2. [Service.Next] says what the request needs: a sign-in, consent, or nothing. While a browser visits
//     those pages it carries the request as a sealed flow ([Service.Seal], [Service.Resume]). Nothing is
//     stored for it, so tabs are independent, any node can continue it, and strangers cannot fill a table.
//  3. [Service.Approve] remembers the consent, starts a token family, and answers with a code.
//
// A pushed request ([Service.Push]) and a device's ([Service.StartDevice], [Service.EnterCode]) are the same
// Request, and join at step 2. So each meets the same rules about users, scopes and workspaces.
// With actor=app, step 3 installs the app in a workspace, and its code is for that installation.
package authorize

import (
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/apps/installation"
	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service answers authorization requests.
type Service struct {
	base.Deps
	Tokens        *token.Service
	Activity      *activity.Service
	ClientAuth    *clientauth.Service
	Registrations *registration.Service
	Installations *installation.Service
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	// A code is kept for a while, so that a late replay still revokes its tokens.
	return []db.Expiring{{Table: "codes", Key: "digest", Keep: 24 * time.Hour}, {Table: "device_codes", Key: "digest", Keep: time.Hour}}
}
