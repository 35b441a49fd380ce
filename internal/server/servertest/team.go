package servertest

import "net/http"

// Team is a workspace named Design with a user in each role, in a recommended tenant.
type Team struct {
	ID string
	// Tenant is the tenant's admin, who is no member.
	Tenant               User
	Owner, Admin, Member User
}

// Team makes one.
func (s *Server) Team() Team {
	s.T.Helper()
	admin := s.Signup(M{"preset": "recommended"})
	w := Team{Tenant: admin, Owner: admin.Member(), Admin: admin.Member(), Member: admin.Member()}
	w.ID = w.Owner.Workspace("Design", admin, w.Admin, w.Member)
	w.SetRole(w.Owner, w.Admin, "admin").Want(http.StatusOK)
	return w
}

// Path is that of a route below the workspace in the API.
func (w Team) Path(route string) string {
	return "/api/workspaces/" + w.ID + route
}

// Page is the address of a page below the workspace.
func (w Team) Page(route string) string {
	return w.Tenant.Page("/workspaces/" + w.ID + route)
}

// SetRole has one user change another's role.
func (w Team) SetRole(by, of User, role string) Reply {
	by.s.T.Helper()
	return by.API(http.MethodPut, w.Path("/members/"+of.ID), M{"role": role})
}

// Choose has a user authorize an app for the workspace.
func (w Team) Choose(app App, u User, changes ...M) Reply {
	u.s.T.Helper()
	return u.s.Get(app.AuthorizePath(M{"scope": "read", "workspace_ids": w.ID}.With(changes...)), u.Token)
}

// Give is Choose, and the exchange of its code.
func (w Team) Give(app App, u User, changes ...M) Reply {
	u.s.T.Helper()
	return app.Exchange(w.Choose(app, u, changes...).Code())
}

// Edit has a user change an app through the portal's API. With nil it reads the app.
func (a App) Edit(by User, changes M) Reply {
	a.s.T.Helper()
	if changes == nil {
		return by.API(http.MethodGet, "/api/v1/me/api_clients/"+a.ID+"/", nil)
	}
	return by.API(http.MethodPatch, "/api/v1/me/api_clients/"+a.ID+"/", changes)
}

// Review has an admin decide about an app.
func (a App) Review(by User, decision string, changes ...M) Reply {
	a.s.T.Helper()
	return by.API(http.MethodPost, "/api/clients/"+a.RowID()+"/review", M{"decision": decision, "reason": "Say what it does."}.With(changes...))
}

// Publish has a new user register Standup, an app that can be installed, and the tenant's admin approve it. Its mail is dropped.
func (w Team) Publish(changes ...M) App {
	w.Tenant.s.T.Helper()
	app := w.Tenant.Member().Register(M{"name": "Standup", "mode": "live", "listed": true, "install_scopes": "read"}.With(changes...))
	app.Review(w.Tenant, "approve", M{"reason": nil}).Want(http.StatusOK)
	app.s.dropMail(w.Tenant.TenantID)
	return app
}

// Install has the workspace's admin install an app, and returns the installation's id.
func (w Team) Install(app App) string {
	app.s.T.Helper()
	return w.Admin.API(http.MethodPost, w.Path("/installations"), M{"client_id": app.ClientID}).Want(http.StatusCreated).Text("id")
}

// Installed asks for an installation's token.
func (a App) Installed(installationID string, changes ...M) Reply {
	a.s.T.Helper()
	return a.Machine(M{"installation_id": installationID}.With(changes...))
}

// Personal has the user make a personal token, which by default can read.
func (u User) Personal(changes ...M) Reply {
	u.s.T.Helper()
	return u.API(http.MethodPost, "/api/me/tokens", M{"name": "Backup", "scopes": []string{"read"}}.With(changes...))
}
