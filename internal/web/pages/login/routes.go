// Package login serves the pages on which a person gets an account, signs in, and proves an address or an outside identity.
package login

import (
	"embed"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed templates
var templates embed.FS

// SetupRoute is the page of the link that makes the first operator. Its query holds "token".
const SetupRoute = "/setup"

type pages struct {
	core *core.Core
}

// Mount adds the pages' routes.
func Mount(router *wire.Router, c *core.Core, kit *view.Kit) {
	p := pages{c}
	signingIn, linking := federated{p, false}, federated{p, true}
	view.Mount(router, kit.Public, "", []view.Route{
		{Path: "/signup", Show: p.showSignup, Post: p.signup},
		{Path: SetupRoute, Show: p.showSetup, Post: p.setup},
		{Path: "/login", Show: p.showFindLogin, Post: p.findLogin},
	})
	view.Mount(router, kit.InTenant, "/t/{slug}", []view.Route{
		{Path: "/login", Show: p.showLogin, Post: p.login},
		{Path: "/second", Show: p.showSecond, Post: p.giveSecond},
		{Path: "/login/passkey", Post: p.passkeySignIn},
		{Path: "/login/passkey/challenge", Post: p.passkeyChallenge},
		{Path: "/login/{way}", Show: signingIn.show, Post: signingIn.prove},
		{Path: "/login/{way}/challenge", Post: signingIn.challenge},
		{Path: "/callback/{way}", Show: p.callback},
		{Path: "/sso/{connection_id}", Show: p.start, Post: p.start},
		{Path: "/sso/{connection_id}/metadata", Show: p.samlMetadata},
		{Path: "/sso/{connection_id}/callback", Show: p.returned},
		{Path: "/sso/{connection_id}/finish", Show: p.finishConnection},
		{Path: "/sso/{connection_id}/join", Show: p.join, Post: p.join},
		{Path: "/newcomer", Show: signingIn.showNewcomer, Post: signingIn.registerNewcomer},
		{Path: "/register", Show: p.showRegister, Post: p.register},
		{Path: "/invite", Show: p.showInvite, Post: p.acceptInvite},
		{Path: "/accept", Show: p.showAccept, Post: p.accept},
		{Path: "/forgot", Show: showForgot, Post: p.askReset},
		{Path: "/reset", Show: p.showReset, Post: p.reset},
	})
	view.Mount(router, kit.FromProviders().InTenant, "/t/{slug}", []view.Route{
		{Path: "/callback/{way}", Post: p.postedCallback},
		{Path: "/sso/{connection_id}/acs", Post: p.returned},
	})
	view.Mount(router, kit.SignedIn, "/t/{slug}", []view.Route{
		{Path: "/sso", Show: p.stepUp},
		{Path: "/logout", Post: p.signOut},
		{Path: "/link/{way}", Show: linking.show, Post: linking.prove},
		{Path: "/link/{way}/challenge", Post: linking.challenge},
		{Path: "/link/email", Show: showAskVerify, Post: p.askVerify},
		{Path: "/verify", Show: p.showVerify, Post: p.verify},
	})
}
