package api_test

import (
	"bytes"
	"image"
	"image/png"
	"strings"
	"testing"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAnAppGoesLiveOnlyWhenAnAdminApprovesIt(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		dev, admin := w.Owner, w.Tenant
		app := dev.Register(M{"name": "Standup", "listed": true})
		app.Review(admin, "approve").Refused(409, "conflict", "not waiting")
		seen := app.Edit(dev, M{"mode": "live"}).Has(M{"mode": "development", "review": "pending"}).Text("review_version")
		s.Mail(admin.Email)
		w.Choose(app, w.Member).Callback().Has(M{"error": "access_denied"})
		admin.API("GET", "/api/reviews", nil).Lists("name", "Standup")
		s.Get(admin.Page("/api/directory"), "").Lists("name")

		app.Review(dev, "approve").Want(403)
		app.Review(s.Signup(), "approve").Want(403)
		app.Review(admin, "reject", M{"reason": " "}).Refused(400, "validation_error", "reason")
		app.Review(admin, "reject").Has(M{"mode": "development", "review": "rejected"})
		if mail := s.Mail(dev.Email); !strings.Contains(mail.Text, "Say what it does.") {
			t.Errorf("got %s", mail.Text)
		}

		app.Edit(dev, M{"mode": "live", "description": "Asks 100% of the team"}).Has(M{"review": "pending", "review_reason": nil})
		app.Review(admin, "approve", M{"review_version": seen}).Refused(409, "conflict", "changed")
		app.Review(admin, "approve").Has(M{"mode": "live", "review": "approved"})
		token := w.Give(app, w.Member).Want(200).Text("access_token")
		for search, names := range map[string][]string{"": {"Standup"}, "STAND": {"Standup"}, "team+100%25": {"Standup"}, "team+weekly": nil,
			"100%25": {"Standup"}, "_": nil} {
			s.Get(admin.Page("/api/directory?q="+search), "").Lists("name", names...)
		}
		s.Get(s.Team().Tenant.Page("/api/directory"), "").Lists("name")

		app.Review(admin, "suspend").Has(M{"status": "inactive", "review": "suspended"})
		app.Edit(dev, M{"status": "active"}).Want(403)
		app.Edit(dev, M{"name": "Innocent"}).Has(M{"review": "suspended", "review_reason": "Say what it does."})
		s.Get(admin.Page("/api/directory"), "").Lists("name")
		admin.API("PATCH", "/api/clients/"+app.RowID(), M{"status": "active"}).Has(M{"review": "pending", "name": "Standup"})
		app.Introspect(token).Has(M{"active": false})
		admin.API("DELETE", "/api/users/"+dev.ID, nil).Want(200)
		s.Get(admin.Page("/api/directory"), "").Lists("name")
	})
}

func TestNoWayToLiveGetsRoundReview(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		w.Tenant.SetPolicy(M{"new_app_mode": "live"})
		w.Owner.Register().Edit(w.Owner, nil).Has(M{"mode": "development", "review": "pending"})

		app := w.Publish()
		app.Edit(app.Admin, M{"mode": "development"}).Want(200)
		app.Edit(app.Admin, M{"mode": "live"}).Has(M{"mode": "live", "review": "approved"})
		app.Edit(app.Admin, M{"mode": "development", "name": "Payroll"}).Has(M{"name": "Payroll", "review": nil})
		app.Edit(app.Admin, M{"mode": "live"}).Has(M{"mode": "development", "review": "pending"})

		app = w.Publish()
		w.Tenant.API("PATCH", "/api/clients/"+app.RowID(), M{"mode": "development"}).Want(200)
		app.Edit(app.Admin, M{"mode": "live"}).Has(M{"mode": "development", "review": "pending"})

		app = w.Publish()
		w.Tenant.SetPolicy(M{"app_review": false})
		app.Edit(app.Admin, M{"name": "Payroll"}).Has(M{"name": "Payroll", "mode": "live"})
		w.Tenant.SetPolicy(M{"app_review": true})
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"reviewed": nil})
		app.Edit(app.Admin, M{"name": "Salaries"}).Has(M{"name": "Payroll", "mode": "live", "review": "pending"})
	})
}

func TestTheApprovedVersionWorksWhileAChangeWaits(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		w := s.Team()
		app := w.Publish(M{"scopes": "read"})
		var logo bytes.Buffer
		s.Check(png.Encode(&logo, image.NewGray(image.Rect(0, 0, 1, 1))))
		propose := func() {
			app.Edit(app.Admin, M{"name": "Standup Pro", "scopes": "read write"}).Want(200)
			s.Send("PUT", "/api/v1/me/api_clients/"+app.ID+"/logo/", logo.String(), "Authorization", "Bearer "+app.Admin.Token).Want(200)
			app.Edit(app.Admin, M{"description": "Daily"}).Has(M{
				"name": "Standup", "description": "Daily", "mode": "live", "logo_url": nil, "review": "pending", "pending_changes.name": "Standup Pro",
			})
			w.Give(app, w.Member).Want(200)
			w.Choose(app, w.Member, M{"scope": "write"}).Callback().Has(M{"error": "invalid_scope"})
			s.Get("/apps/"+app.ClientID+"/logo.png", "").Want(404)
			s.Get(w.Tenant.Page("/api/directory"), "").Lists("name", "Standup")
		}
		propose()
		app.Review(w.Tenant, "reject").Has(M{"name": "Standup", "mode": "live", "pending_changes": nil})
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"reviewed": true})
		if s.Count("logos") != 0 {
			t.Error("a rejected logo was kept")
		}
		propose()
		app.Review(w.Tenant, "approve").Has(M{"name": "Standup Pro", "scopes": []string{"read", "write"}})
		s.Get("/apps/"+app.ClientID+"/logo.png", "").Want(200)

		app.Edit(app.Admin, M{"install_scopes": "read write"}).Has(M{"review": "pending", "install_scopes": []string{"read"}})
		whole := M(app.Edit(app.Admin, nil).Value("").(map[string]any))
		app.Edit(app.Admin, whole.With(M{"description": "Weekly"})).Has(M{"description": "Weekly", "pending_changes.install_scopes": []string{"read", "write"}})
		app.Edit(app.Admin, M{"install_scopes": "read"}).Has(M{"review": "approved", "pending_changes": nil})
	})
}

func TestNobodyButTheTenantUsesItsName(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		w.Tenant.SetPolicy(M{"dynamic_clients": true})
		const disguised = "\u0410cme Login"
		w.Owner.API("POST", "/api/v1/me/api_clients/", M{"name": disguised, "redirect_uris": Callback}).Refused(400, "validation_error", "could be taken")
		s.Post(w.Tenant.Page("/api/oauth/register"), M{"client_name": disguised, "redirect_uris": []string{Callback}}).Want(400)
		s.Post(w.Tenant.Page("/api/oauth/register"), M{"client_name": "Agent", "redirect_uris": []string{Callback}}).Want(201)
		app := w.Owner.Register(M{"name": "Sync for Acme", "workspace_id": w.Owner.Workspace("Acme")})
		app.Edit(w.Owner, M{"name": disguised}).Want(400)
		s.Get("/apps/"+app.ClientID+"/card.json", "").Has(M{"maker": "a user"})
		w.Tenant.Client(M{"name": "Acme"})

		released := s.Signup()
		released.Register(M{"name": "Acme", "mode": "live"}).Edit(released, nil).Has(M{"mode": "live", "review": nil})
		s.Get(released.Page("/api/directory"), "").Want(404)
	})
}

func TestAReportWaitsForAnAdminAndGoesWithItsWriter(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		w := s.Team()
		app := w.Publish()
		report := func(by User, reason string) Reply {
			return by.API("POST", "/api/reports", M{"client_id": app.ClientID, "reason": reason})
		}
		report(s.Team().Member, "Spam").Want(403)
		report(w.Member, strings.Repeat("é", 1001)).Refused(400, "validation_error", "1000")
		report(w.Member, strings.Repeat("é", 1000)).Want(204)
		s.Mail(w.Tenant.Email)
		report(w.Member, "It sends\r\nspam").Want(204)
		report(w.Admin, "Slow").Want(204)
		reports := w.Tenant.API("GET", "/api/reports", nil).Lists("reason", "It sends spam", "Slow")
		w.Tenant.API("DELETE", "/api/reports/"+reports.Text("1.id"), nil).Want(204)
		w.Tenant.API("POST", "/api/users/"+w.Member.ID+"/erase", nil).Want(204)
		w.Tenant.API("GET", "/api/reports", nil).Lists("reason")
	})
}
