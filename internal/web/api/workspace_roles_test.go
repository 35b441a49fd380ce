package api_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAWorkspacesAdminsRunItAndOnlyItsOwnerHandsItOver(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		outsider := w.Tenant.Member()
		w.SetRole(w.Member, w.Member, "admin").Refused(403, "forbidden")
		w.SetRole(w.Admin, w.Admin, "owner").Refused(403, "forbidden", "owner")
		w.SetRole(w.Admin, w.Owner, "member").Refused(409, "conflict", "hand it over")
		w.SetRole(w.Owner, outsider, "admin").Refused(403, "forbidden", "invite")
		w.SetRole(w.Owner, w.Member, "king").Refused(400, "validation_error")
		w.SetRole(w.Tenant, s.Signup(), "admin").Refused(403, "forbidden", "another tenant")
		w.Admin.API("DELETE", w.Path(""), nil).Refused(403, "forbidden", "owner")
		w.Admin.API("DELETE", w.Path("/members/"+w.Owner.ID), nil).Want(409)

		w.SetRole(w.Tenant, outsider, "admin").Want(200)
		w.Tenant.API("PUT", w.Path("/members/"+outsider.ID), nil).Want(200)
		w.SetRole(w.Owner, w.Member, "owner").Want(200).Has(M{"owner_id": w.Member.ID})
		w.Admin.API("GET", w.Path("/members"), nil).Lists("role", "admin", "admin", "owner", "admin")
		w.SetRole(w.Owner, w.Owner, "owner").Want(403)
		w.Owner.API("DELETE", w.Path("/members/"+w.Owner.ID), nil).Want(200)
		w.Member.API("GET", "/api/workspaces", nil).Lists("role", "owner")
	})
}

func TestTwoHandOversAtOnceLeaveOneOwner(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		replies := Race(2, func(i int) Reply { return w.SetRole(w.Owner, []User{w.Admin, w.Member}[i], "owner") })
		if len(replies[200]) != 1 || s.Count("memberships WHERE role = 'owner'") != 1 {
			t.Errorf("got %v", replies)
		}
	})
}

func TestAnAdminsInvitationEndsWithTheirRole(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		link, guest := w.Admin.API("POST", w.Path("/invite"), nil).Want(200).Text("invite_url")[len(s.URL):], w.Tenant.Member().Browser()
		offer := guest.Open(link).Says("Design")
		w.SetRole(w.Owner, w.Admin, "member").Want(200)
		offer.Submit("/join", nil).Says("used or has expired")
	})
}

func TestAnErasedOwnersWorkspacePassesToAnAdminBeforeAnOlderMember(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		w.SetRole(w.Owner, w.Admin, "member").Want(200)
		w.SetRole(w.Owner, w.Member, "admin").Want(200)
		w.Tenant.API("POST", "/api/users/"+w.Owner.ID+"/erase", nil).Want(204)
		w.Admin.API("GET", w.Path(""), nil).Has(M{"owner_id": w.Member.ID, "role": "member"})
	})
}

func TestIntrospectionTellsTheRoleAsItIsNow(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app := w.Tenant.Client()
		tokens := w.Give(app, w.Member).Want(200)
		tokens.Claims("access_token").Has(M{"workspace_roles": M{w.ID: "member"}})
		w.SetRole(w.Owner, w.Member, "admin").Want(200)
		app.Introspect(tokens.Text("access_token")).Has(M{"workspace_roles": M{w.ID: "admin"}})

		w.Tenant.SetPolicy(M{"installations": false})
		tokens = app.Refresh(tokens).Want(200)
		tokens.Claims("access_token").Has(M{"workspace_roles": nil})
		app.Introspect(tokens.Text("access_token")).Has(M{"workspace_roles": M{w.ID: "admin"}})
	})
}
