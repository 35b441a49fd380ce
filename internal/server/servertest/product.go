package servertest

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
