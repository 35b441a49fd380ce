package api_test

import (
	"fmt"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestADomainCountsOnceDNSOrATenantsAdminProvesIt(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		publish, w, o := s.NameServer(), s.Team(), s.OpenID()
		w.Connect(w.Admin, o.Connection("corp.example")).Refused(403, "forbidden", "workspace_sso")
		w.Tenant.SetPolicy(M{"workspace_sso": true})
		made := w.Connect(w.Admin, o.Connection(" @Corp.Example. ", "Bücher.example")).Want(201).
			Has(M{"usable": false, "client_secret": nil, "domains.0.domain": "corp.example", "domains.1.domain": "xn--bcher-kva.example"})
		id, one := made.Text("id"), w.Path("/connections/"+made.Text("id"))
		w.Depart(s.Browser(), id).Says("no proved domain")

		// A claim stands in nobody's way, and one workspace's record proves nothing for another.
		rival := Team{ID: w.Member.Workspace("Rival"), Tenant: w.Tenant}
		theirs := rival.Path("/connections/" + rival.Connect(w.Member, o.Connection("corp.example")).Want(201).Text("id"))
		w.Admin.API("POST", one+"/verify", nil).Has(M{"usable": false})
		publish(made, "domains.0")
		w.Member.API("POST", theirs+"/verify", nil).Has(M{"usable": false})
		w.Admin.API("POST", one+"/verify", nil).Has(M{"usable": true, "domains.0.verified": true, "domains.1.verified": false})
		o.SignIn(w.Depart(s.Browser(), id), Person("ann@bücher.example")).Want(403)
		w.Tenant.API("PATCH", theirs, M{"domains": []string{"corp.example"}}).Refused(409, "conflict", "another workspace")
		w.Tenant.API("PATCH", one, M{"domains": []string{"corp.example", "bücher.example"}}).Has(M{"domains.1.verified": true})
		o.SignIn(w.Depart(s.Browser(), id), Person("ann@bücher.example")).Says("Ann Lee, ")

		s.Company()
		w.Member.API("GET", rival.Path("/connections/"+id), nil).Want(404)
	})
}

func TestOfWorkspacesThatProveADomainAtOnceOneGetsIt(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c := s.Company()
		var teams []Team
		for range 6 {
			teams = append(teams, Team{ID: c.Tenant.Workspace("Team")})
		}
		replies := Race(len(teams), func(i int) Reply { return teams[i].Connect(c.Tenant, c.Provider.Connection("new.example")) })
		if len(replies[201]) != 1 || len(replies[409]) != 5 {
			t.Errorf("got %v", replies)
		}
	})
}

func TestAConnectionIsCheckedAndBounded(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c := s.Company()
		for _, domain := range []string{"gmail.com", "Yahoo.co.uk", "outlook.de", "gmx.net", "proton.me"} {
			c.Connect(c.Tenant, c.Provider.Connection(domain)).Refused(400, "validation_error", "anyone can have an address")
		}
		for _, domain := range []string{"", "com", "*.corp.example", "https://corp.example", "ann@corp.example", "10.0.0.1"} {
			c.Connect(c.Tenant, c.Provider.Connection(domain)).Refused(400, "validation_error", "such as example.com")
		}
		c.Connect(c.Admin, M{"kind": "saml"}).Refused(400, "validation_error", "metadata is missing")
		c.Connect(c.Admin, c.Provider.Connection().With(M{"client_secret": nil})).Refused(400, "validation_error", "client_secret")
		common := s.OpenID()
		common.Issuer = common.URL + "/{tenantid}/v2.0"
		c.Connect(c.Admin, common.Connection().With(M{"discovery_url": common.URL + "/common/v2.0"})).Refused(400, "validation_error", "your own directory")

		domains := []string{"live.corp.example"}
		for i := range 50 {
			domains = append(domains, fmt.Sprint("d", i, ".example"))
		}
		c.Connect(c.Tenant, c.Provider.Connection(domains...)).Refused(400, "validation_error", "at most 50")
		c.Connect(c.Tenant, c.Provider.Connection(domains[:50]...)).Want(201)
		if mail := s.Mails(); len(mail) != 2 || mail[0].Subject != "Single sign-on was changed" {
			t.Errorf("the owner and the admin were sent %v", mail)
		}
		for _, status := range []int{201, 201, 201, 409} {
			c.Connect(c.Admin, c.Provider.Connection()).Want(status)
		}

		s.Advance(11 * time.Minute)
		one := c.Path("/connections/" + c.ConnectionID)
		for _, reply := range []Reply{c.Connect(c.Admin, c.Provider.Connection()), c.Admin.API("PATCH", one, M{}), c.Admin.API("POST", c.Path("/scim"), nil)} {
			reply.Refused(403, "recent_login_required")
		}
	})
}
