// Package external lets a product keep its own login. Its backend says who a browser's user is, and keeps its users in sync.
//
//  1. [Service.Begin] stores a login request, tied to a secret in the browser's cookie. The browser goes to the tenant's
//     login_url with the request's handle.
//  2. The product signs the user in its own way. Its backend calls [Service.Accept] or [Service.Reject], and gets an address
//     that holds a one-time code. It may ask again, and gets another.
//  3. The browser brings that to [Service.Finish], which starts a session.
//
// Finishing takes both the cookie and the code. Someone who gives a victim their own handle has the cookie, and never sees
// the code. Someone who gives a victim their own code has it refused, because the victim's cookie is another.
package external

import (
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/privacy"
	"github.com/lintel-id/lintel/internal/core/login/session"
)

const answerPurpose onetime.Purpose = "login request"

// Service is what a product's backend, and the browsers on their way through its login, can do.
type Service struct {
	base.Deps
	Users    *user.Service
	Sessions *session.Service
	Privacy  *privacy.Service
}
