package server_test

import (
	"maps"
	"strings"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

// The app platform's part of the table of rules.
func init() {
	const api, page, ownAPI = "/api/workspaces/{id}", "/t/{slug}/workspaces/{id}", "/api/v1/me/api_clients/{id}"
	app, runs := M{"client_id": "{client_id}"}, rule{needs: runsWorkspace}
	report, approve := M{"client_id": "{client_id}", "reason": "Spam"}, M{"decision": "approve"}
	maps.Copy(rules, map[string]rule{
		"POST " + api + "/installations":                     {runsWorkspace, app},
		"GET " + api + "/installations":                      runs,
		"GET " + api + "/installations/{installation_id}":    runs,
		"DELETE " + api + "/installations/{installation_id}": runs,
		"GET " + api + "/allowed-apps":                       runs,
		"PUT " + api + "/allowed-apps/{client_id}":           runs,
		"DELETE " + api + "/allowed-apps/{client_id}":        runs,
		"POST " + api + "/app-requests":                      {inWorkspace, app},
		"GET " + api + "/app-requests":                       runs,
		"DELETE " + api + "/app-requests/{request_id}":       runs,
		"GET " + api + "/grants":                             runs,
		"DELETE " + api + "/grants/{user_id}/{client_id}":    runs,
		"GET " + api + "/tokens":                             runs,
		"DELETE " + api + "/tokens/{token_id}":               runs,
		"GET /api/installations":                             {needs: machine},

		"GET " + page + "/apps":                           runs,
		"GET " + page + "/grants":                         runs,
		"GET " + page + "/tokens":                         runs,
		"POST " + page + "/allowed":                       {runsWorkspace, app},
		"POST " + page + "/requests/{request_id}/decline": runs,
		"GET /t/{slug}/install/{client_id}":               {seesWorkspace, M{"workspace": "{id}"}},
		"POST /t/{slug}/install/{client_id}":              {runsWorkspace, M{"workspace": "{id}"}},
		"GET /t/{slug}/ask/{client_id}":                   {seesWorkspace, M{"workspace": "{id}"}},
		"POST /t/{slug}/ask/{client_id}":                  {inWorkspace, M{"workspace": "{id}"}},

		"POST /api/me/tokens":               {inPerson, M{"name": "Backup", "scopes": []string{"read"}}},
		"GET /api/me/tokens":                {needs: inPerson},
		"GET /api/me/tokens/{id}":           {needs: owner},
		"DELETE /api/me/tokens/{id}":        {needs: owner},
		"GET /t/{slug}/tokens":              {needs: inPerson},
		"GET /t/{slug}/tokens/new":          {needs: inPerson},
		"POST /t/{slug}/tokens/new":         {inPerson, M{"name": "Backup", "scopes": "read", "expires_in": 60}},
		"GET /t/{slug}/tokens/{id}/delete":  {needs: owner},
		"POST /t/{slug}/tokens/{id}/delete": {needs: owner},

		"GET /api/directory":                  {needs: public},
		"GET /t/{slug}/directory":             {needs: public},
		"GET /t/{slug}/directory/{client_id}": {needs: public},
		"GET /t/{slug}/developers":            {needs: inPerson},
		"POST /api/reports":                   {inPerson, report},
		"GET /t/{slug}/report/{client_id}":    {inPerson, app},
		"POST /t/{slug}/report/{client_id}":   {inPerson, report},
		"POST /t/{slug}/apps/{id}/submit":     {needs: owner},
		"GET /t/{slug}/apps/{id}/owner":       {needs: owner},
		"POST /t/{slug}/apps/{id}/owner":      {needs: owner},

		"GET /api/reviews":                                  {needs: clients},
		"POST /api/clients/{id}/review":                     {clients, approve},
		"GET /api/reports":                                  {needs: clients},
		"DELETE /api/reports/{id}":                          {needs: clients},
		"GET " + console + "/reviews":                       {needs: clients},
		"GET " + console + "/reviews/reports":               {needs: clients},
		"POST " + console + "/reviews/reports/{id}/dismiss": {needs: clients},
		"GET " + console + "/reviews/apps/{id}":             {needs: clients},
		"POST " + console + "/reviews/apps/{id}":            {clients, approve},
		"GET " + console + "/reviews/apps/{id}/suspend":     {needs: clients},
		"POST " + console + "/reviews/apps/{id}/suspend":    {clients, report.With(M{"client_id": nil})},
	})
	for path, body := range map[string]M{
		"/approval": {"app_approval": true}, "/members/{user_id}/role": {"role": "admin"}, "/allowed/{client_id}/remove": nil,
		"/installations/{installation_id}/remove": nil, "/grants/{user_id}/{client_id}/remove": nil, "/tokens/{token_id}/remove": nil,
	} {
		rules["GET "+page+path], rules["POST "+page+path] = runs, rule{runsWorkspace, body}
	}
	for path, needs := range map[string]string{"/api/clients/{id}": clients, ownAPI: owner} {
		for _, route := range []string{"POST /webhook/secret", "GET /webhook/deliveries", "POST /webhook/deliveries/{event_id}/resend"} {
			rules[strings.Replace(route, " ", " "+path, 1)] = rule{needs: needs}
		}
	}
}

var platformOn = M{"app_review": true, "installations": true, "personal_tokens": true}

// platformObjects is [matrix.objects] for the routes about reviews, reports, personal tokens and apps' webhooks. For any other it returns nil.
func (m matrix) platformObjects(pattern string, r rule, whose User) []string {
	needs := func(text string) bool { return strings.Contains(pattern, text) }
	switch {
	case needs("/tokens/{id}"):
		return []string{"{id}", whose.Personal().Want(201).Text("id")}
	case needs("/review"), needs("/report"):
		m.s.SQL(`DELETE FROM app_reports`)
		app := m.colleague.Register(M{"mode": "live"})
		m.colleague.API("POST", "/api/reports", M{"client_id": app.ClientID, "reason": "Slow"}).Want(204)
		if needs("/reports/{id}") {
			return []string{"{id}", m.home.API("GET", "/api/reports", nil).Text("0.id")}
		}
		return []string{"{id}", app.RowID(), "{client_id}", app.ClientID}
	case needs("{id}/webhook"):
		if r.needs != owner {
			whose = m.colleague
		}
		app := whose.Register(M{"webhook_url": webhookForm["url"]})
		m.s.Get(app.AuthorizePath(), whose.Token).Code()
		whose.API("DELETE", "/api/me/grants/"+app.ClientID, nil).Want(200)
		return []string{"{id}", app.RowID(), "{event_id}", m.home.API("GET", "/api/events?limit=1&type=oid.grant.withdrawn", nil).Text("0.id")}
	}
	return nil
}

// workspaceObjects makes a workspace with an actor in each role, and in it whatever the route names.
func (m matrix) workspaceObjects(pattern string) []string {
	needs := func(text string) bool { return strings.Contains(pattern, text) }
	m.home.API("PUT", "/api/users/"+m.target.ID, M{"status": "active"}).Want(200)
	// A user's memberships are limited, and each of these is of no more use after its request.
	m.s.SQL(`DELETE FROM workspaces WHERE name <> 'Installed'`)
	m.s.SQL(`UPDATE quotas SET used = (SELECT count(*) FROM workspaces WHERE tenant_id = quotas.tenant_id) WHERE kind = 'workspaces'`)
	w := m.team
	w.ID = w.Owner.Workspace("Team", m.home, m.target, w.Member)
	w.SetRole(m.home, w.Admin, "admin").Want(200)
	values := []string{"{id}", w.ID, "{user_id}", m.target.ID, "{email}", m.target.Email, "{client_id}", m.app.ClientID}
	switch values = append(values, m.ssoObjects(pattern, w)...); {
	case needs("/join"):
		_, token, _ := strings.Cut(w.Owner.API("POST", w.Path("/invite"), nil).Text("invite_url"), "=")
		values = append(values, "{token}", token)
	case needs("{installation_id}"):
		values = append(values, "{installation_id}", w.Install(m.app))
	case needs("/allowed"):
		w.Admin.API("PUT", w.Path("/allowed-apps/"+m.app.ClientID), nil).Want(200)
	case needs("{request_id}"):
		values = append(values, "{request_id}", w.Member.API("POST", w.Path("/app-requests"), M{"client_id": m.app.ClientID}).Want(201).Text("id"))
	case needs("/grants/"):
		w.Choose(m.app, w.Member).Code()
		values = append([]string{"{user_id}", w.Member.ID}, values...)
	case needs("{token_id}"):
		values = append(values, "{token_id}", w.Member.Personal(M{"workspace_ids": []string{w.ID}}).Want(201).Text("id"))
	}
	return values
}
