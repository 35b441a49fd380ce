package servertest

import (
	"net/http"
	"strings"
)

// Product is the backend of a product that keeps its own login.
type Product struct {
	App
}

// Backend has the admin u make a client for a product's backend.
func (u User) Backend() Product {
	u.s.T.Helper()
	backend := u.Client(M{"scopes": []string{"users:manage"}})
	u.s.dropMail(u.TenantID)
	return Product{backend}
}

// On returns the product as it talks to another node.
func (p Product) On(s *Server) Product {
	return Product{p.App.On(s)}
}

// API makes a request with the backend's Basic credentials.
func (p Product) API(method, path string, body M) Reply {
	p.s.T.Helper()
	return p.s.API(method, path, "", body, "Authorization", Basic(p.ClientID, p.Secret))
}

// LoginURL is the login_url of every product made here. Nothing answers there: a test plays the product's part.
const LoginURL = "https://product.example.com/login?from=lintel"

// Product has the admin u turn a product's own login on.
func (u User) Product(changes ...M) Product {
	u.s.T.Helper()
	u.SetPolicy(M{"login_url": LoginURL}.With(changes...))
	return u.Backend()
}

// Handle returns the login request of a redirect to the product.
func (r Reply) Handle() string {
	r.t.Helper()
	if !strings.HasPrefix(r.Header.Get("Location"), LoginURL+"&") {
		r.t.Fatalf("want a redirect to the product's login, but %s", r)
	}
	return r.Callback().Text("login_request")
}

// Accept answers the request that a browser was sent to the product with.
func (p Product) Accept(sent Page, person M) Reply {
	p.s.T.Helper()
	return p.API(http.MethodPost, "/api/login-requests/"+sent.Handle()+"/accept", person)
}

// SignIn accepts the request, and sends the browser back.
func (p Product) SignIn(sent Page, person M) Page {
	p.s.T.Helper()
	return sent.browser.Open(p.Accept(sent, person).Want(http.StatusOK).Text("redirect_to"))
}

// Reject rejects it, and sends the browser back.
func (p Product) Reject(sent Page) Page {
	p.s.T.Helper()
	return sent.browser.Open(p.API(http.MethodPost, "/api/login-requests/"+sent.Handle()+"/reject", nil).Want(http.StatusOK).Text("redirect_to"))
}
