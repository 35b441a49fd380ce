// Package notes is a small product with its own login, integer ids, teams and an API. It keeps everything in memory.
package notes

import (
	"crypto/pbkdf2"
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/json"
	"html/template"
	"log"
	"net/http"
	"net/url"
	"regexp"
	"slices"
	"strconv"
	"sync"
	"sync/atomic"
	"time"
)

const cookieName = "notes"

type team struct {
	ID    int    `json:"id"`
	Name  string `json:"name"`
	notes []string
}

type user struct {
	ID          int
	Name, Email string
	Staff       bool
	Teams       []*team
	Banned      atomic.Bool
	hash        []byte
}

type session struct {
	*user
	since time.Time
}

// Product is its pages and its API.
type Product struct {
	mux      *http.ServeMux
	users    []*user
	sessions sync.Map
	onBan    func(*http.Request, *user) error
	onLogout func(*http.Request, *user)
}

var page = template.Must(template.New("").Parse(`<!doctype html><html lang="en"><meta charset="utf-8"><title>Notes</title><h1>Notes</h1>
{{with .User}}
  <p>Signed in as {{.Name}}</p>
  {{range .Teams}}<p><a href="/api/teams/{{.ID}}/notes">{{.Name}}</a></p>{{end}}
  {{if .Staff}}{{range $.Users}}{{if not (or .Staff .Banned.Load)}}
    <form method="post" action="/users/{{.ID}}/ban"><button>Ban {{.Name}}</button></form>
  {{end}}{{end}}{{end}}
  <form method="post" action="/logout"><button>Sign out</button></form>
{{else}}
  {{if .Failed}}<p>The email or password is wrong.</p>{{end}}
  <form method="post" action="/login">
    <input type="hidden" name="next" value="{{.Next}}">
    <p><label for="email">Email</label> <input id="email" name="email"></p>
    <p><label for="password">Password</label> <input id="password" name="password" type="password"></p>
    <button>Sign in</button>
  </form>
{{end}}`))

// New returns the product, with one password for all its users.
func New(password string) *Product {
	design, sales := &team{7, "Design", []string{"Pick a typeface"}}, &team{8, "Sales", []string{"Call back on Monday"}}
	p := &Product{mux: http.NewServeMux(), users: []*user{
		{ID: 1, Name: "Sam Staff", Email: "staff@notes.example", Staff: true},
		{ID: 42, Name: "Ada Lovelace", Email: "ada@notes.example", Teams: []*team{design}},
		{ID: 43, Name: "Bob Smith", Email: "bob@notes.example", Teams: []*team{design, sales}},
	}}
	for _, u := range p.users {
		u.Teams, u.hash = append([]*team{}, u.Teams...), hash(password, u.Email)
	}
	p.onBan, p.onLogout = func(*http.Request, *user) error { return nil }, func(*http.Request, *user) {}
	p.action("GET /{$}", p.home)
	p.action("GET /login", func(w http.ResponseWriter, r *http.Request, _ *session) (string, error) {
		return "", page.Execute(w, map[string]any{"Next": r.FormValue("next"), "Failed": r.URL.Query().Has("failed")})
	})
	p.action("POST /login", p.login)
	p.action("POST /logout", p.logout)
	p.action("POST /users/{id}/ban", p.ban)
	p.action("GET /api/teams/{team}/notes", func(w http.ResponseWriter, r *http.Request, s *session) (string, error) {
		if s == nil {
			return loginThen(r.URL.Path), nil
		}
		p.writeNotes(w, strconv.Itoa(s.ID), teamOf(r))
		return "", nil
	})
	return p
}

func hash(password, salt string) []byte {
	// It fails only for a length that is out of range.
	key, _ := pbkdf2.Key(sha256.New, password, []byte(salt), 600_000, sha256.Size)
	return key
}

func (p *Product) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	p.mux.ServeHTTP(w, r)
}

// action adds a handler that gets the browser's session or nil, and returns where to redirect to, if anywhere.
func (p *Product) action(pattern string, handle func(http.ResponseWriter, *http.Request, *session) (string, error)) {
	p.mux.HandleFunc(pattern, func(w http.ResponseWriter, r *http.Request) {
		var current *session
		if cookie, missing := r.Cookie(cookieName); missing == nil {
			if found, ok := p.sessions.Load(cookie.Value); ok && !found.(*session).Banned.Load() {
				current = found.(*session)
			}
		}
		if location, err := handle(w, r, current); err != nil {
			log.Print(err)
			http.Error(w, "That did not work. Go back and start again.", http.StatusBadGateway)
		} else if location != "" {
			http.Redirect(w, r, location, http.StatusSeeOther)
		}
	})
}

func loginThen(next string) string {
	return "/login?next=" + url.QueryEscape(next)
}

func (p *Product) find(matches func(*user) bool) *user {
	if at := slices.IndexFunc(p.users, matches); at >= 0 {
		return p.users[at]
	}
	return nil
}

func (p *Product) home(w http.ResponseWriter, _ *http.Request, s *session) (string, error) {
	if s == nil {
		return "/login", nil
	}
	return "", page.Execute(w, map[string]any{"User": s.user, "Users": p.users})
}

var ownPath = regexp.MustCompile(`^(/[a-z0-9]+)+(\?[\w=%]*)?$`)

func (p *Product) login(w http.ResponseWriter, r *http.Request, _ *session) (string, error) {
	u, next := p.find(func(u *user) bool { return u.Email == r.FormValue("email") }), r.FormValue("next")
	if u == nil || u.Banned.Load() || subtle.ConstantTimeCompare(u.hash, hash(r.FormValue("password"), u.Email)) != 1 {
		return loginThen(next) + "&failed", nil
	}
	secret := rand.Text()
	p.sessions.Store(secret, &session{u, time.Now()})
	http.SetCookie(w, &http.Cookie{Name: cookieName, Value: secret, Path: "/", HttpOnly: true, SameSite: http.SameSiteLaxMode}) //nolint:gosec // plain http
	if !ownPath.MatchString(next) {
		next = "/"
	}
	return next, nil
}

func (p *Product) logout(_ http.ResponseWriter, r *http.Request, s *session) (string, error) {
	if cookie, missing := r.Cookie(cookieName); missing == nil && s != nil {
		p.sessions.Delete(cookie.Value)
		p.onLogout(r, s.user)
	}
	return "/login", nil
}

func (p *Product) ban(_ http.ResponseWriter, r *http.Request, s *session) (string, error) {
	u := p.find(func(u *user) bool { return strconv.Itoa(u.ID) == r.PathValue("id") })
	if s == nil || !s.Staff || u == nil {
		return "/", nil
	}
	err := p.onBan(r, u)
	u.Banned.Store(err == nil)
	return "/", err
}

func teamOf(r *http.Request) string {
	return r.PathValue("team")
}

// writeNotes answers with a team's notes, for one of its members.
func (p *Product) writeNotes(w http.ResponseWriter, userID, teamID string) {
	if u := p.find(func(u *user) bool { return strconv.Itoa(u.ID) == userID }); u != nil {
		if at := slices.IndexFunc(u.Teams, func(t *team) bool { return strconv.Itoa(t.ID) == teamID }); at >= 0 {
			w.Header().Set("Content-Type", "application/json")
			_ = json.NewEncoder(w).Encode(map[string]any{"user": u.ID, "team": u.Teams[at].ID, "notes": u.Teams[at].notes})
			return
		}
	}
	http.Error(w, "You are not in this team.", http.StatusForbidden)
}
