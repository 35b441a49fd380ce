package apps

import (
	"bytes"
	"cmp"
	"encoding/json"
	"maps"
	"net/url"
	"slices"
	"strings"
	"text/template"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/oauth/exchange"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type trialData struct {
	subject
	Steps   []step
	Snippet string
}

// step is one exchange of a trial.
type step struct {
	Title, About   string
	Request, Reply string
}

var (
	trialPage = layout.NewPage[trialData](templates, "trial")

	// The snippet is shell, which the page then escapes as text.
	snippet = template.Must(template.New("snippet.tmpl").Funcs(template.FuncMap{
		"quote": quote,
	}).ParseFS(templates, "templates/snippet.tmpl"))
)

func (a area) callback(v *view.Visit) string {
	return v.Site.Origin() + v.Here(a.route(v, "/try"))
}

func (a area) startTrial(v *view.Visit) error {
	params, err := a.core.Authorization.StartTrial(v.Context(), v.Session.Caller(), a.ref(v), a.callback(v), v.Form.Get("scope"))
	if err != nil {
		return v.Retry(err, a.overview)
	}
	site, err := trialSite(v)
	if err != nil {
		return err
	}
	return v.Redirect(site.Path(wire.AuthorizeRoute + "?" + params.Encode()))
}

// trialSite is the issuer that developers are shown, or the nearest to it on the host that has the visitor's session.
func trialSite(v *view.Visit) (wire.Site, error) {
	site, err := v.Issuer()
	if v.Site.OnDomain() || !site.OnDomain() {
		return site, err
	}
	return site.Of(v.Tenant.WithoutDomain()), err
}

func (a area) finishTrial(v *view.Visit) error {
	trial, err := a.core.Exchange.FinishTrial(v.Context(), v.Session.Caller(), a.ref(v), a.callback(v), v.Form.Values)
	if err != nil {
		v.Form.Values = url.Values{}
		return v.Retry(err, a.overview)
	}
	var data trialData
	if data.subject, err = a.subject(v); err != nil {
		return err
	}
	site, err := trialSite(v)
	if err != nil {
		return err
	}
	if data.Steps, err = steps(v, site, trial); err != nil {
		return err
	}
	var script strings.Builder
	err = snippet.Execute(&script, map[string]any{
		"Site": site, "App": data.App, "Tokens": trial.Tokens, "HasSecret": data.App.Type != client.Public,
		"Redirect": cmp.Or(append(slices.Clone(data.App.RedirectURIs), "YOUR_REDIRECT_URI")...),
	})
	if err != nil {
		return err
	}
	data.Snippet = script.String()
	return trialPage.Show(v, data)
}

func steps(v *view.Visit, site wire.Site, trial exchange.TrialResult) ([]step, error) {
	tokens, err := indented(wire.ShowTokens(trial.Tokens))
	if err != nil {
		return nil, err
	}
	user, err := indented(trial.UserInfo)
	exchange := maps.Clone(trial.Exchange)
	exchange.Set("client_id", trial.Tokens.Client.ClientID)
	about := "The app proves with code_verifier that it began this flow."
	if trial.Tokens.Client.Type != client.Public {
		exchange.Set("client_secret", "YOUR_CLIENT_SECRET")
		about += " Lintel does not store your secret, so here your own sign-in stood in for it."
	}
	return []step{
		{
			Title: "Send the user to sign in", About: "The browser came back with a code. In your app, redirect_uri is one that you registered.",
			Request: "GET " + site.URL(wire.AuthorizeRoute) + lines(trial.Request),
			Reply:   "Location: " + trial.Request.Get("redirect_uri") + lines(v.Form.Values),
		},
		{Title: "Exchange the code", About: about, Request: "POST " + site.URL(wire.TokenRoute) + lines(exchange), Reply: tokens},
		{
			Title: "Call an API", About: "The access token goes in a header.", Reply: user,
			Request: "GET " + site.URL(wire.UserInfoRoute) + "\nAuthorization: Bearer " + trial.Tokens.AccessToken,
		},
	}, err
}

// lines shows parameters one to a line, unescaped.
func lines(params url.Values) string {
	var text strings.Builder
	for _, name := range slices.Sorted(maps.Keys(params)) {
		text.WriteString("\n  " + name + "=" + params.Get(name))
	}
	return text.String()
}

func indented(value any) (string, error) {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	err := encoder.Encode(value)
	return strings.TrimSpace(text.String()), err
}

// quote makes text one word of a shell's command.
func quote(s string) string {
	return "'" + strings.ReplaceAll(s, "'", `'\''`) + "'"
}
