package server_test

import (
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestANewPasswordShutsOutWhoeverCopiedTheCookie(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		app, owner := admin.Client(), admin.Browser()
		thief := owner.Copy()
		stolen := app.Exchange(thief.Open(app.AuthorizePath()).Approve().Code()).Want(200)

		owner.Open(admin.Page("/security/password")).Submit("/password", M{"password": "a quite new password"}).Says("Your password is changed")
		if page := thief.Open(admin.Page("/account")); !strings.Contains(page.Path, "/login") || s.Works(stolen.Text("access_token")) {
			t.Errorf("the copy leads to %s, or its token works", page.Path)
		}
		app.Refresh(stolen).Refused(400, "invalid_grant")
		// The owner's browser stays signed in, and their consent stands.
		app.Exchange(owner.Open(app.AuthorizePath()).Code()).Want(200)
	})
}

func TestAResetThatProvesAnAddressEndsWhatItsSquatterStarted(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		squatter := s.Signup()
		squatter.SetPolicy(M{"new_app_mode": "live"})
		member, public, confidential := squatter.Member(), squatter.Register(M{"client_type": "public"}), squatter.Register()
		tokens := []Reply{public.Tokens(member, "openid"), confidential.Tokens(member, "openid")}
		link := squatter.API("POST", "/api/workspaces/"+squatter.Workspace("Team")+"/invite", nil).Text("invite_url")

		squatter.SetPolicy(M{"installations": true})
		accomplice := member.Register(M{"install_scopes": "read"})
		id := Team{ID: squatter.Workspace("Data"), Admin: squatter}.Install(accomplice)
		confidential.Edit(squatter, M{"webhook_url": webhookForm["url"]}).Want(200)

		// What they did for a team that they have left is that team's.
		left := Team{ID: member.Workspace("Left"), Admin: squatter}
		left.SetRole(squatter, squatter, "admin").Want(200)
		theirs := squatter.Register(M{"install_scopes": "read", "workspace_id": left.ID})
		kept := left.Install(theirs)
		squatter.API("DELETE", left.Path("/members/"+squatter.ID), nil).Want(200)

		resetPassword(s, squatter)
		theirs.Installed(kept).Want(200)
		accomplice.Installed(id).Refused(400, "invalid_grant")
		if s.Count("webhooks") > 0 {
			t.Error("the squatter's webhook is still there")
		}
		for _, set := range tokens {
			if s.Works(set.Text("access_token")) {
				t.Errorf("a token of the squatter's app works: %s", set)
			}
		}
		s.Get(public.AuthorizePath(M{"code_challenge": Challenge}), member.Token).Refused(400, "invalid_client")
		member.Browser().Open(strings.TrimPrefix(link, s.URL)).Want(404)
	})
}

// On PostgreSQL an admin's change can commit between the reset's listing of the apps and its lock on each.
func TestAResetKeepsAnAdminsChangeToTheSquattersApp(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		squatter, peer := s.Signup(), s.Peer()
		admin, app := squatter.Holder(clients), squatter.Register()
		rowID, listed := app.RowID(), false
		block := func() { peer.API("DELETE", "/api/clients/"+rowID, admin.Token, nil).Want(200) }
		if !s.OnPostgres() {
			block()
		}
		s.Trace(func(query string, _ []any) {
			// A lock is sent with the statement that follows it, so it is not held yet.
			if listed && s.OnPostgres() {
				block()
			}
			listed = strings.Contains(query, "WHERE owner_id = $1")
		})
		resetPassword(s, squatter)
		admin.API("GET", "/api/clients/"+rowID, nil).Has(M{"status": "inactive"})
	})
}
