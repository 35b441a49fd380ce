package account

import (
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
)

type connectionData struct {
	connection.Connection
	At connection.Addresses
	// Records is what would prove each domain that is not proved yet.
	Records map[string]tenant.Record
	// Back is the address of the workspace's list.
	Back string
}

var (
	connectionPage = layout.NewPage[connectionData](templates, "sso_connection", "sso_steps").LeadingAway()
	testPage       = layout.NewPage[federation.TestResult](templates, "sso_test").LeadingAway()
)

func connectionRef(v *view.Visit) connection.Ref {
	return connection.Ref{WorkspaceID: layout.ID(v), ID: strings.ToLower(v.Request.PathValue("connection_id"))}
}

func connectionRoute(v *view.Visit) string {
	return workspaceRoute(v) + "/sso/" + connectionRef(v).ID
}

func (p pages) showConnection(v *view.Visit) error {
	c, err := p.Connections.Get(v.Context(), v.Session.Caller(), connectionRef(v))
	if err != nil {
		return err
	}
	data := connectionData{Connection: c, At: p.Connections.Addresses(v.Tenant, c), Records: map[string]tenant.Record{}, Back: v.Here(workspaceRoute(v) + "/sso")}
	for _, d := range c.Domains {
		if !d.Proved {
			data.Records[d.Name] = p.Connections.Record(c, d.Name)
		}
	}
	for name, value := range map[string]string{
		"name": c.Name, "metadata_url": c.MetadataURL, "discovery_url": c.OIDC.Issuer, "client_id": c.ClientID, "domains": "",
		"email_attribute": c.Attributes.Email, "first_name_attribute": c.Attributes.FirstName, "last_name_attribute": c.Attributes.LastName,
	} {
		v.Form.Fill(name, value)
	}
	return connectionPage.Show(v, data)
}

func (p pages) saveConnection(v *view.Visit) error {
	field := v.Form.Get
	_, err := p.Connections.Update(v.Context(), v.Session.Caller(), connectionRef(v), connection.Change{
		Name: field("name"), Metadata: v.Upload, MetadataURL: field("metadata_url"),
		DiscoveryURL: field("discovery_url"), ClientID: field("client_id"), ClientSecret: field("client_secret"),
		Attributes: &connection.Attributes{Email: field("email_attribute"), FirstName: field("first_name_attribute"), LastName: field("last_name_attribute")},
	})
	return v.Finish(err, connectionRoute(v), view.Saved, p.showConnection)
}

func (p pages) addDomains(v *view.Visit) error {
	_, err := p.Connections.AddDomains(v.Context(), v.Session.Caller(), connectionRef(v), client.SplitList(v.Form.Get("domains")))
	return v.Finish(err, connectionRoute(v), view.Saved, p.showConnection)
}

func (p pages) verifyDomains(v *view.Visit) error {
	c, err := p.Connections.VerifyDomains(v.Context(), v.Session.Caller(), connectionRef(v))
	if at := slices.IndexFunc(c.Domains, func(d connection.Domain) bool { return !d.Proved }); at >= 0 && err == nil {
		err = fault.New(fault.Conflict, "the DNS record for %s was not found; a new one can take an hour to appear", c.Domains[at].Name)
	}
	return v.Finish(err, connectionRoute(v), view.Proved, p.showConnection)
}

func (p pages) confirmRemoveDomain(v *view.Visit) error {
	c, err := p.Connections.Get(v.Context(), v.Session.Caller(), connectionRef(v))
	if err != nil {
		return err
	}
	domain := v.Form.Get("domain")
	if !slices.ContainsFunc(c.Domains, func(d connection.Domain) bool { return d.Name == domain }) {
		return v.Redirect(v.Here(connectionRoute(v)))
	}
	return layout.Ask(v, layout.Question{
		Verb: "Remove", Subject: domain, Back: connectionRoute(v), Hidden: url.Values{"domain": {domain}},
		Consequence: "People with an address there can no longer sign in through this connection. They keep their accounts, and stay members.",
	})
}

func (p pages) removeDomain(v *view.Visit) error {
	_, err := p.Connections.RemoveDomain(v.Context(), v.Session.Caller(), connectionRef(v), v.Form.Get("domain"))
	return v.Finish(err, connectionRoute(v), view.Saved, p.confirmRemoveDomain)
}

func tester(v *view.Visit) federation.Party {
	return federation.Party{Tenant: v.Tenant, Caller: v.Session.Caller(), Browser: v.Browser()}
}

func (p pages) startTest(v *view.Visit) error {
	d, err := p.Federation.Test(v.Context(), tester(v), connectionRef(v))
	if err != nil {
		return v.Retry(err, p.showConnection)
	}
	return v.Depart(d)
}

func (p pages) showTest(v *view.Visit) error {
	result, err := p.Federation.TestResult(v.Context(), tester(v), connectionRef(v), v.Form.Get("ticket"))
	if err != nil {
		return v.Retry(err, p.showConnection)
	}
	return testPage.Show(v, result)
}

func (p pages) confirmDeleteConnection(v *view.Visit) error {
	c, err := p.Connections.Get(v.Context(), v.Session.Caller(), connectionRef(v))
	if err != nil {
		return err
	}
	return layout.Ask(v, layout.Question{
		Verb: "Delete", Subject: c.Name, Back: connectionRoute(v),
		Consequence: "Everyone who signed in through it is signed out, and the apps and personal tokens that they set up then stop working. They stay members.",
	})
}

func (p pages) deleteConnection(v *view.Visit) error {
	err := p.Connections.Delete(v.Context(), v.Session.Caller(), connectionRef(v))
	return v.Finish(err, workspaceRoute(v)+"/sso", view.Deleted, p.confirmDeleteConnection)
}
