// Package pages serves the pages that a person signs up, signs in and consents on.
package pages

import (
	"embed"
	"net/http"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

//go:embed templates
var templates embed.FS

// SetupRoute is the page of the link that makes the first operator. Its query holds "token".
const SetupRoute = "/setup"

// Pages is the browser's side of the server.
type Pages struct {
	core *core.Core
	kit  *view.Kit
}

// Mount adds the pages' routes.
func Mount(router *wire.Router, c *core.Core, site wire.Site, kit *view.Kit) *Pages {
	p := &Pages{core: c, kit: kit}
	router.HandleFunc("GET /{$}", kit.Public(p.home))
	router.HandleFunc("GET /assets/{name}", kit.Public(view.Asset))
	router.HandleFunc("GET /embed.js", kit.Public(embedScript))
	router.HandleFunc("GET /apps/{client_id}", kit.Public(p.showCard))
	router.HandleFunc("GET /apps/{client_id}/card.json", p.cardJSON(site))
	router.HandleFunc("GET /apps/{client_id}/logo.png", kit.Public(p.appLogo))
	router.HandleFunc("GET /t/{slug}/logo.png", kit.Public(p.tenantLogo))
	router.HandleFunc("GET /signup", kit.Public(p.showSignup))
	router.HandleFunc("POST /signup", kit.Public(p.signup))
	router.HandleFunc("GET "+SetupRoute, kit.Public(p.showSetup))
	router.HandleFunc("POST "+SetupRoute, kit.Public(p.setup))
	router.HandleFunc("GET /login", kit.Public(p.showFindLogin))
	router.HandleFunc("POST /login", kit.Public(p.findLogin))

	router.HandleFunc("GET /t/{slug}", kit.SignedIn(tenantHome))
	router.HandleFunc("GET /t/{slug}/{$}", kit.SignedIn(tenantHome))
	router.HandleFunc("GET /t/{slug}/login", kit.InTenant(p.showLogin))
	router.HandleFunc("POST /t/{slug}/login", kit.InTenant(p.login))
	router.HandleFunc("GET /t/{slug}/consent", kit.InTenant(p.showConsent))
	router.HandleFunc("POST /t/{slug}/consent", kit.InTenant(p.decide))
	router.HandleFunc("GET /t/{slug}/invite", kit.InTenant(p.showInvite))
	router.HandleFunc("POST /t/{slug}/invite", kit.InTenant(p.acceptInvite))
	router.HandleFunc("GET /t/{slug}/register", kit.InTenant(p.showRegister))
	router.HandleFunc("POST /t/{slug}/register", kit.InTenant(p.register))
	router.HandleFunc("POST /t/{slug}/logout", kit.SignedIn(signOut))

	router.HandleFunc("POST /logout", kit.Public(p.endSessions))
	router.HandleFunc("GET /t/{slug}/device", kit.SignedIn(showDevice))
	router.HandleFunc("POST /t/{slug}/device", kit.SignedIn(p.enterCode))
	router.HandleFunc("GET /t/{slug}/device/qr.png", kit.InTenant(deviceQR))

	router.HandleFunc("GET /t/{slug}/second", kit.InTenant(p.showSecond))
	router.HandleFunc("POST /t/{slug}/second", kit.InTenant(p.giveSecond))
	router.HandleFunc("POST /t/{slug}/login/passkey", kit.InTenant(p.passkeySignIn))
	router.HandleFunc("POST /t/{slug}/login/passkey/challenge", kit.InTenant(p.passkeyChallenge))
	router.HandleFunc("GET /t/{slug}/forgot", kit.InTenant(showForgot))
	router.HandleFunc("POST /t/{slug}/forgot", kit.InTenant(p.askReset))
	router.HandleFunc("GET /t/{slug}/reset", kit.InTenant(p.showReset))
	router.HandleFunc("POST /t/{slug}/reset", kit.InTenant(p.reset))
	router.HandleFunc("GET /t/{slug}/accept", kit.InTenant(p.showAccept))
	router.HandleFunc("POST /t/{slug}/accept", kit.InTenant(p.accept))

	signingIn, linking := federated{p, false}, federated{p, true}
	router.HandleFunc("GET /t/{slug}/login/{way}", kit.InTenant(signingIn.show))
	router.HandleFunc("POST /t/{slug}/login/{way}", kit.InTenant(signingIn.prove))
	router.HandleFunc("POST /t/{slug}/login/{way}/challenge", kit.InTenant(signingIn.challenge))
	router.HandleFunc("GET /t/{slug}/link/{way}", kit.SignedIn(linking.show))
	router.HandleFunc("POST /t/{slug}/link/{way}", kit.SignedIn(linking.prove))
	router.HandleFunc("POST /t/{slug}/link/{way}/challenge", kit.SignedIn(linking.challenge))
	router.HandleFunc("GET /t/{slug}/callback/{way}", kit.InTenant(p.callback))
	router.HandleFunc("GET /t/{slug}/newcomer", kit.InTenant(signingIn.showNewcomer))
	router.HandleFunc("POST /t/{slug}/newcomer", kit.InTenant(signingIn.registerNewcomer))

	router.HandleFunc("GET /t/{slug}/link/email", kit.SignedIn(showAskVerify))
	router.HandleFunc("POST /t/{slug}/link/email", kit.SignedIn(p.askVerify))
	router.HandleFunc("GET /t/{slug}/verify", kit.SignedIn(p.showVerify))
	router.HandleFunc("POST /t/{slug}/verify", kit.SignedIn(p.verify))
	return p
}

// Unmatched answers a request that no route takes: with a page for a browser, and JSON otherwise.
func (p *Pages) Unmatched(w http.ResponseWriter, r *http.Request, status int) {
	problem := wire.Problem{Status: status, Error: *fault.New(fault.NotFound, "there is nothing at this address")}
	if status == http.StatusMethodNotAllowed {
		problem.Error = *fault.New(fault.InvalidRequest, "this address takes only %s", w.Header().Get("Allow"))
	}
	if !wire.WantsPage(r) {
		wire.WriteJSON(w, status, problem.Both())
		return
	}
	p.kit.Serve(w, r, func(v *view.Visit) error {
		v.ShowProblem("", problem)
		return nil
	})
}
