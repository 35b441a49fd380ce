package api_test

import (
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAWorkspacesAppIsRunByItsAdminsAndOutlivesItsMaker(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		w.Tenant.SetPolicy(M{"app_review": false})
		w.Member.Register().Edit(w.Member, M{"workspace_id": w.ID}).Refused(403, "forbidden")
		w.Tenant.Register().Edit(w.Tenant, M{"workspace_id": w.ID}).Refused(403, "forbidden", "lose the app")
		w.Admin.Register().Edit(w.Admin, M{"workspace_id": s.Team().ID}).Refused(403, "forbidden", "another tenant")
		w.Owner.Register().Edit(w.Owner, M{"workspace_id": "7"}).Refused(400, "validation_error", "workspace_id")
		w.Tenant.API("POST", "/api/clients", M{"name": "Own", "workspace_id": w.ID}).Refused(400, "validation_error", "workspace_id")

		own := w.Tenant.Client(M{"name": "Standup"})
		app := w.Admin.Register(M{"name": "Standup", "workspace_id": w.ID})
		app.Edit(w.Member, nil).Want(403)
		app.Tokens(w.Owner, "read")
		app.Edit(w.Owner, M{"mode": "live"}).Want(200).Has(M{"workspace_id": w.ID})
		w.Owner.API("GET", "/api/v1/me/api_clients/", nil).Has(M{"1.name": "Standup"})
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"maker": "Design", "tenant_owned": false})

		app.Edit(w.Admin, M{"workspace_id": ""}).Refused(403, "forbidden", "only the owner")
		token := app.Tokens(w.Member, "read").Text("access_token")
		w.Owner.API("DELETE", w.Path("/members/"+w.Admin.ID), nil).Want(200)
		app.Edit(w.Admin, M{"description": "Mine"}).Want(403)
		w.Tenant.SetPolicy(M{"apps_per_user": 2})
		w.Admin.Register()
		w.Tenant.API("DELETE", "/api/users/"+w.Admin.ID, nil).Want(200)
		app.Introspect(token).Has(M{"active": true})
		w.Tenant.API("POST", "/api/users/"+w.Admin.ID+"/erase", nil).Want(204)
		app.Introspect(token).Has(M{"active": true})

		// Without an owner it has not become the tenant's own.
		app.Introspect(own.Machine().Text("access_token")).Has(M{"active": false})
		app.Edit(w.Owner, M{"scopes": "users:manage"}).Want(400)

		w.Owner.API("DELETE", w.Path(""), nil).Refused(409, "conflict", "Standup")
		app.Edit(w.Owner, M{"workspace_id": ""}).Want(200).Has(M{"workspace_id": nil})
		w.Owner.API("DELETE", w.Path(""), nil).Want(200)
		app.Edit(w.Owner, nil).Want(200)
	})
}

func TestAWorkspacesAppStopsWhenNoMemberIsActive(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		dev, api := admin.Member(), admin.Client()
		token := dev.Register(M{"mode": "live", "workspace_id": dev.Workspace("Alone")}).Tokens(admin, "read").Text("access_token")
		for _, status := range []string{"active", "inactive", "active"} {
			admin.API("PUT", "/api/users/"+dev.ID, M{"status": status}).Want(200)
			api.Introspect(token).Has(M{"active": status == "active"})
		}
	})
}

func TestAWorkspaceOwnsAtMostTwentyApps(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.SetPolicy(M{"apps_per_user": 100})
		team := M{"workspace_id": admin.Workspace("Studio")}
		for range 20 {
			admin.Register(team)
		}
		admin.Register().Edit(admin, team).Refused(409, "conflict", "20")
	})
}

func TestAnOptionalScopeCannotWidenAMachine(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		dev := admin.Member()
		app := dev.Register(M{"scopes": "read", "optional_scopes": "email"})
		app.Edit(dev, nil).Has(M{"scopes": []string{"read", "email"}})
		admin.API("PATCH", "/api/clients/"+app.RowID(), M{"grant_types": []string{"client_credentials"}}).Want(200)
		app.Edit(dev, M{"optional_scopes": "write"}).Refused(403, "forbidden", "widened")
		app.Edit(dev, M{"rate_limit": 5}).Refused(403, "forbidden", "only an admin")
		for _, name := range []string{"users:manage", "openid", "nonsense"} {
			app.Edit(dev, M{"install_scopes": name}).Refused(400, "validation_error", "install_scopes")
		}
	})
}
