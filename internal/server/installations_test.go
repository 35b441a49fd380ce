package server_test

import (
	"strconv"
	"sync/atomic"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func forward(s *Server, tenant User, token, request string) Reply {
	s.T.Helper()
	return s.API("GET", "/api/forward-auth/"+tenant.TenantID, token, nil, "X-Forwarded-Method", "GET", "X-Forwarded-Uri", request)
}

func TestAnInstallationOutlivesItsAdminAndEndsWhenItIsUninstalled(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w, peer := s.Team(), s.Peer()
		w.Tenant.API("PUT", "/api/routes", M{"routes": []string{"GET /notes scope=read", "GET /edit scope=write"}}).Want(200)
		app := w.Publish(M{"install_scopes": "read groups"})
		l := listenAs(s, app)
		w.Member.API("POST", w.Path("/installations"), M{"client_id": app.ClientID}).Want(403)
		w.Admin.API("POST", w.Path("/installations"), M{"client_id": s.Team().Publish().ClientID}).Refused(403, "forbidden", "another tenant")
		w.Admin.API("POST", w.Path("/installations"), M{"client_id": w.Tenant.Client().ClientID}).Refused(400, "validation_error", "install_scopes")
		id := w.Install(app)
		if got := l.hears("installation.created"); got["installation_id"] != id || got["workspace_id"] != w.ID {
			t.Errorf("got %v", got)
		}
		s.API("GET", "/api/installations", "", nil, "Authorization", Basic(app.ClientID, app.Secret)).Lists("id", id).Lists("workspace_id", w.ID)
		s.API("GET", "/api/installations", "", nil, "Authorization", Basic(app.ClientID, "wrong")).Want(401)

		app.Machine().Refused(400, "unauthorized_client")
		other := w.Tenant.Client()
		other.Installed(id).Refused(400, "invalid_grant")
		other.Installed("").Refused(400, "invalid_grant")
		tokens := app.Installed(id).Has(M{"installation_id": id, "scope": "read groups", "workspace_ids": []string{w.ID}, "refresh_token": nil, "user_id": nil})
		tokens.Claims("access_token").Has(M{"token_use": "installation", "sub": id, "client_id": app.ClientID, "workspace_ids": []string{w.ID}})
		token := tokens.Text("access_token")
		s.Get("/api/workspaces", token).Lists("name", "Design")
		s.Get("/api/oidc/userinfo", token).Want(403)

		w.Tenant.API("POST", "/api/users/"+w.Admin.ID+"/erase", nil).Want(204)
		if got := forward(peer, w.Tenant, token, "/notes").Want(200).Header; got.Get("X-Lintel-Token-Use") != "installation" ||
			got.Get("X-Lintel-Workspaces") != w.ID || got.Get("X-Lintel-Subject") != id {
			t.Errorf("got %v", got)
		}
		forward(peer, w.Tenant, token, "/edit").Refused(403, "insufficient_scope")
		if listed := w.Owner.API("GET", w.Path("/installations"), nil).Has(M{"0.approved_by": nil}); listed.Text("0.last_used_at") == "" {
			t.Errorf("got %s", listed)
		}

		w.Member.API("DELETE", "/api/workspaces/"+w.Member.Workspace("Own")+"/installations/"+id, nil).Want(404)
		w.Owner.API("DELETE", w.Path("/installations/"+id), nil).Want(204)
		l.hears("installation.deleted")
		forward(peer, w.Tenant, token, "/notes").Want(401)
		app.Installed(id).Refused(400, "invalid_grant", "uninstalled")

		w.Admin = w.Owner
		w.Install(app)
		l.hears("installation.created")
		forward(peer, w.Tenant, token, "/notes").Want(401)
		w.Owner.API("DELETE", w.Path(""), nil).Want(200)
		l.hears("installation.deleted")
	})
}

func TestAnAppThatWantsMoreKeepsItsOldScopesUntilAnAdminApproves(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app := w.Publish()
		id, l := w.Install(app), listenAs(s, app)
		approve := func(seen ...string) Reply {
			return w.Admin.API("POST", w.Path("/installations"), M{"client_id": app.ClientID, "scopes": seen})
		}
		ask := func(scopes string) {
			app.Edit(app.Admin, M{"install_scopes": scopes}).Want(200)
			app.Review(w.Tenant, "approve").Want(200)
		}
		ask("read write")
		s.Mails()
		for _, want := range []int{2, 0} {
			s.Check(s.Node.Sweep(t.Context()))
			if mails := s.Mails(); len(mails) != want || want > 0 && mails[0].Subject != "Standup asks for more access to Design" {
				t.Errorf("got %+v", mails)
			}
		}
		old := app.Installed(id).Has(M{"scope": "read"}).Text("access_token")
		app.Installed(id, M{"scope": "write"}).Refused(400, "invalid_scope", "approved only")
		w.Admin.API("GET", w.Path("/installations/"+id), nil).Has(M{"requested_scopes": []string{"write"}})

		approve("read").Refused(409, "conflict", "changed")
		approve("read", "write").Want(200).Has(M{"id": id, "scopes": []string{"read", "write"}})
		approve("read", "write").Want(200)
		l.hears("installation.updated")
		app.Introspect(old).Has(M{"scope": "read"})
		app.Installed(id, M{"scope": "write"}).Has(M{"scope": "write"})

		wide := app.Installed(id).Text("access_token")
		ask("write")
		approve("write").Want(200)
		app.Introspect(wide).Has(M{"scope": "write"})

		ask("write read")
		approve("write", "read").Want(200)
		w.Tenant.API("DELETE", "/api/scopes/write", nil).Want(200)
		app.Installed(id).Has(M{"scope": "read"})
		w.Tenant.API("PATCH", "/api/clients/"+app.RowID(), M{"install_scopes": []string{}}).Want(200)
		app.Installed(id).Refused(400, "invalid_scope")
	})
}

func TestAuthorizingWithActorAppInstallsIt(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		app, actor := w.Publish(), M{"actor": "app", "scope": "openid write"}
		w.Choose(app, w.Member, actor).Callback().Has(M{"error": "access_denied"})
		w.Choose(app, w.Admin, actor, M{"workspace_ids": ""}).Callback().Has(M{"error": "invalid_request"})
		w.Choose(w.Tenant.Client(), w.Admin, actor).Callback().Has(M{"error": "unauthorized_client"})

		code := w.Choose(app, w.Admin, actor).Code()
		w.Tenant.API("DELETE", "/api/users/"+w.Admin.ID, nil).Want(200)
		id := w.Owner.API("GET", w.Path("/installations"), nil).Text("0.id")
		token := app.Exchange(code).Has(M{"installation_id": id, "scope": "read", "id_token": nil, "refresh_token": nil}).Text("access_token")
		app.Introspect(token).Has(M{"token_use": "installation", "workspace_ids": []string{w.ID}, "installation_id": id})
		app.Exchange(code).Refused(400, "invalid_grant")
		app.Introspect(token).Has(M{"active": false})
		app.Installed(id).Want(200)

		released := s.Signup()
		own := released.Client()
		own.Exchange(own.Authorize(M{"actor": "app"}).Code()).Has(M{"user_id": released.ID})
		own.Installed("7").Claims("access_token").Has(M{"token_use": "machine"})
	})
}

func TestAnInstallationPausesWithItsAppAndWithThePolicy(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		app, draft := w.Publish(), w.Admin.Register(M{"install_scopes": "read"})
		id := w.Install(app)
		token := app.Installed(id).Text("access_token")
		w.Owner.API("POST", w.Path("/installations"), M{"client_id": draft.ClientID}).Refused(403, "forbidden", "development")
		draft.Installed(w.Install(draft)).Want(200)
		lent := w.Member.Register(M{"install_scopes": "read", "test_users": w.Admin.Email})
		trial := w.Install(lent)
		lent.Installed(trial).Want(200)
		lent.Edit(w.Member, M{"test_users": ""}).Want(200)
		lent.Installed(trial).Refused(400, "invalid_grant", "paused")

		for _, toggle := range []func(on bool){
			func(on bool) { w.Tenant.SetPolicy(M{"installations": on}) },
			func(on bool) {
				app.Edit(app.Admin, M{"mode": map[bool]string{true: "live", false: "development"}[on]}).Want(200)
			},
		} {
			toggle(false)
			app.Introspect(token).Has(M{"active": false})
			app.Installed(id).Refused(400, "invalid_grant", "paused")
			toggle(true)
			app.Introspect(token).Has(M{"active": true})
		}
		app.Review(w.Tenant, "suspend").Want(200)
		w.Tenant.Client().Introspect(token).Has(M{"active": false})
		w.Admin.API("GET", w.Path("/installations/"+id), nil).Has(M{"paused": true})
	})
}

func TestAProductsWorkspaceIsInstalledIntoByItsOwnAdminsAndNamedByItsOwnID(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		app := w.Publish()
		w.Tenant.API("PUT", "/api/users/"+w.Admin.ID, M{"external_id": "42"}).Want(200)
		w.ID = w.Tenant.API("PUT", "/api/external/workspaces/7", M{"members": []M{{"id": 42, "role": "admin"}}}).Want(201).Text("id")
		w.Admin.API("PUT", w.Path(""), M{"app_approval": true}).Want(200)
		w.Admin.API("PUT", w.Path(""), M{"app_approval": true, "name": "Mine"}).Refused(403, "forbidden", "product")
		id := w.Install(app)
		w.Tenant.SetPolicy(M{"subject": "external_id", "shared_issuer": false})
		own := s.At(s.URL + w.Tenant.Page(""))
		app.On(own).Installed(id).Has(M{"workspace_ids": []string{"7"}})
		own.API("GET", "/api/installations", "", nil, "Authorization", Basic(app.ClientID, app.Secret)).Lists("workspace_id", "7")
	})
}

func TestAnAppsRateLimitCountsAllItsTokensOnEachNodeAndWritesNothing(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w, peer := s.Team(), s.Peer()
		w.Tenant.API("PUT", "/api/routes", M{"routes": []string{"GET /notes scope=read", "GET /edit scope=write"}}).Want(200)
		app, other := w.Publish(), w.Tenant.Client(M{"rate_limit": 100_000_000})
		w.Tenant.API("PATCH", "/api/clients/"+app.RowID(), M{"rate_limit": -1}).Refused(400, "validation_error", "rate_limit")
		w.Tenant.API("PATCH", "/api/clients/"+app.RowID(), M{"rate_limit": 5}).Has(M{"rate_limit": 5})
		tokens := []string{app.Installed(w.Install(app)).Text("access_token"), w.Give(app, w.Member).Text("access_token")}
		others := w.Give(other, w.Member).Text("access_token")
		var writes atomic.Int32
		s.Trace(func(query string, _ []any) {
			if query == "BEGIN" {
				writes.Add(1)
			}
		})
		writes.Store(0)
		for range 2 {
			forward(s, w.Tenant, tokens[0], "/edit").Want(403)
			if replies := Race(8, func(i int) Reply { return forward(s, w.Tenant, tokens[i%2], "/notes") }); len(replies[200]) != 5 || len(replies[429]) != 3 {
				t.Errorf("got %v", replies)
			}
			s.Advance(45 * time.Second)
			forward(s, w.Tenant, others, "/notes").Want(200)
			forward(peer, w.Tenant, tokens[0], "/notes").Want(200)
			wait, _ := strconv.Atoi(forward(s, w.Tenant, tokens[0], "/notes").Refused(429, "rate_limited").Header.Get("Retry-After"))
			if wait < 1 || wait > 15 {
				t.Errorf("Retry-After is %d", wait)
			}
			s.Advance(time.Duration(wait) * time.Second)
		}
		if writes.Load() > 0 {
			t.Errorf("forward auth wrote %d times", writes.Load())
		}
	})
}
