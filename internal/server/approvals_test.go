package server_test

import (
	"fmt"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestUnderApprovalAMemberGivesAWorkspaceOnlyToAnAllowedApp(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w, peer := s.Team(), s.Peer()
		app, own := w.Publish(), w.Tenant.Client(M{"first_party": true})
		allowed := w.Path("/allowed-apps/" + app.ClientID)
		earlier, all := w.Give(app, w.Member).Text("access_token"), app.Tokens(w.Member, "openid groups").Text("access_token")
		reaches := func(ids ...string) {
			s.T.Helper()
			app.On(peer).Introspect(earlier).Has(M{"active": true, "workspace_ids": append([]string{}, ids...)})
			peer.Get("/api/workspaces", all).Lists("id", ids...)
		}
		reaches(w.ID)
		w.Member.API("PUT", w.Path(""), M{"app_approval": true}).Want(403)
		w.Admin.API("PUT", w.Path(""), M{"app_approval": true}).Has(M{"name": "Design", "app_approval": true})
		w.Admin.API("PUT", w.Path(""), M{"name": "Studio"}).Has(M{"app_approval": true})
		reaches()
		w.Admin.API("GET", w.Path("/grants"), nil).Lists("stopped", "true")
		w.Choose(app, w.Member).Callback().Has(M{"error": "access_denied"})
		w.Give(own, w.Member).Has(M{"workspace_ids": []string{w.ID}})
		w.Give(app, w.Admin).Has(M{"workspace_ids": []string{w.ID}})

		w.Member.API("PUT", allowed, nil).Want(403)
		w.Admin.API("PUT", w.Path("/allowed-apps/"+s.Signup().Client().ClientID), nil).Want(403)
		w.Admin.API("PUT", allowed, nil).Want(200)
		w.Admin.API("PUT", allowed, nil).Want(200)
		w.Owner.API("GET", w.Path("/allowed-apps"), nil).Lists("name", "Standup")
		reaches(w.ID)
		code := w.Choose(app, w.Member).Code()
		w.Admin.API("DELETE", allowed, nil).Want(204)
		reaches()
		app.Exchange(code).Has(M{"workspace_ids": []string{}})
	})
}

func TestAMembersRequestIsMailedToTheAdminsAndItsAnswerBack(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app := w.Publish()
		ask := func(by User, of App, note string) Reply {
			return by.API("POST", w.Path("/app-requests"), M{"client_id": of.ClientID, "note": note})
		}
		ask(w.Tenant.Member(), app, "").Want(403)
		ask(w.Member, w.Owner.Register(), "").Refused(403, "forbidden", "development")
		ask(w.Member, app, "For <b>our</b>\nstandups").Want(201)
		mails := s.Mails()
		if len(mails) != 2 || mails[1].To != w.Admin.Email || !strings.Contains(mails[0].HTML, "For &lt;b&gt;our&lt;/b&gt; standups") {
			t.Errorf("got %+v", mails)
		}
		request := ask(w.Member, app, "Please").Text("id")
		w.Admin.API("GET", w.Path("/app-requests"), nil).Lists("note", "Please").Lists("user_id", w.Member.ID)
		w.Admin.API("DELETE", "/api/workspaces/"+w.Admin.Workspace("Other")+"/app-requests/"+request, nil).Want(404)
		w.Admin.API("DELETE", w.Path("/app-requests/"+request), nil).Want(204)
		if mail := s.Mail(w.Member.Email); mail.Subject != "Standup was declined in Design" {
			t.Errorf("got %s", mail.Subject)
		}

		for i := range 19 {
			ask(w.Member, w.Tenant.Client(M{"name": fmt.Sprint("App ", i)}), "").Want(201)
		}
		ask(w.Member, app, "").Want(201)
		ask(w.Member, w.Tenant.Client(), "").Refused(409, "conflict", "20")
		if mails := s.Mails(); len(mails) != 2*20 {
			t.Errorf("the admins got %d mails", len(mails))
		}
		w.Install(app)
		if mails := s.Mails(); len(mails) > 0 {
			t.Errorf("installing answered a request to allow: %+v", mails)
		}
		w.Admin.API("PUT", w.Path("/allowed-apps/"+app.ClientID), nil).Want(200)
		s.Mail(w.Member.Email)
		w.Member.API("DELETE", w.Path("/members/"+w.Member.ID), nil).Want(200)
		w.Admin.API("GET", w.Path("/app-requests"), nil).Lists("id")
	})
}

func TestAnAdminCutsOneMembersGrantOffFromOneWorkspace(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app, own := w.Publish(), w.Member.Workspace("Own")
		l := listenAs(s, app)
		only := w.Give(app, w.Member, M{"scope": "groups"})
		both := w.Give(app, w.Member, M{"workspace_ids": w.ID + " " + own}).Text("access_token")
		colleague := w.Give(app, w.Owner).Text("access_token")
		app.Tokens(w.Admin, "read")
		if listed := w.Admin.API("GET", w.Path("/grants"), nil).Lists("user_id", w.Owner.ID, w.Member.ID); listed.Text("1.last_used_at") == "" {
			t.Errorf("got %s", listed)
		}

		cut := w.Path("/grants/" + w.Member.ID + "/" + app.ClientID)
		w.Admin.API("DELETE", cut, nil).Want(204)
		w.Admin.API("DELETE", cut, nil).Want(404)
		app.Introspect(both).Has(M{"workspace_ids": []string{own}})
		app.Introspect(colleague).Has(M{"workspace_ids": []string{w.ID}})
		// With nothing left it must not count as a token that chose nothing, to which groups releases all.
		s.Get("/api/workspaces", app.Refresh(only).Text("access_token")).Lists("id")
		w.Admin.API("GET", w.Path("/grants"), nil).Lists("user_id", w.Owner.ID)
		if got := l.hears("grant.revoked"); got["workspace_id"] != w.ID || got["user_id"] != w.Member.ID {
			t.Errorf("got %v", got)
		}
	})
}

func TestAWorkspaceAndAUserCanReachTheirLimitsAndNoMore(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		w.Tenant.SetPolicy(M{"apps_per_user": 21})
		within := func(i, limit, status int) int { return map[bool]int{true: status, false: 409}[i < limit] }
		for i := range 501 {
			app := w.Tenant.Client(M{"install_scopes": "read"})
			w.Admin.API("PUT", w.Path("/allowed-apps/"+app.ClientID), nil).Want(within(i, 500, 200))
			if i <= 100 {
				w.Admin.API("POST", w.Path("/installations"), M{"client_id": app.ClientID}).Want(within(i, 100, 201))
			}
			if i <= 20 {
				w.Member.API("POST", "/api/reports", M{"client_id": w.Owner.Register().ClientID, "reason": "Spam"}).Want(within(i, 20, 204))
			}
		}
		if page := w.Admin.Browser().Open(w.Page("/apps")).Want(200); strings.Count(page.Body, `/remove"`) != 600 {
			s.T.Errorf("the page offers to remove %d apps", strings.Count(page.Body, `/remove"`))
		}
	})
}
