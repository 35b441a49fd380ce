package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type connectionReply struct {
	ID          string          `json:"id" format:"uuid"`
	WorkspaceID string          `json:"workspace_id" format:"uuid"`
	Kind        connection.Kind `json:"kind" enum:"saml,oidc"`
	Name        string          `json:"name"`
	Usable      bool            `json:"usable" doc:"It has a provider and a proved domain."`
	Issuer      string          `json:"issuer" doc:"The provider's entity ID or issuer."`
	Domains     []mailDomain    `json:"domains"`
	SignInURL   string          `json:"sign_in_url" doc:"Where a sign-in through it starts, as from the provider's dashboard."`

	EntityID    string `json:"entity_id,omitempty" doc:"For saml: Lintel's, which is also the address of its metadata."`
	ACSURL      string `json:"acs_url,omitempty"`
	MetadataURL string `json:"metadata_url,omitempty" doc:"The provider's."`
	CallbackURL string `json:"callback_url,omitempty" doc:"For oidc: the redirect URI to register at the provider."`
	ClientID    string `json:"client_id,omitempty"`

	Attributes connection.Attributes `json:"attributes"`
	CreatedAt  rest.Timestamp        `json:"created_at"`
	UpdatedAt  rest.Timestamp        `json:"updated_at"`
}

type mailDomain struct {
	Domain   string    `json:"domain"`
	Verified bool      `json:"verified"`
	Record   dnsRecord `json:"record" doc:"What proves it."`
}

// ConnectionFields is what both adding and changing a connection take.
type ConnectionFields struct {
	Name         string                 `json:"name,omitempty"`
	Metadata     string                 `json:"metadata,omitempty" doc:"For saml: the provider's XML, up to 1 MiB."`
	MetadataURL  string                 `json:"metadata_url,omitempty" doc:"For saml, in place of metadata. New certificates are fetched from it."`
	DiscoveryURL string                 `json:"discovery_url,omitempty" doc:"For oidc: the issuer, or the address of its discovery document."`
	ClientID     string                 `json:"client_id,omitempty"`
	ClientSecret string                 `json:"client_secret,omitempty" doc:"Stored sealed, and never shown."`
	Domains      *[]string              `json:"domains,omitempty" doc:"All of them, up to 50. Those that a holder of tenant:manage sends count at once."`
	Attributes   *connection.Attributes `json:"attributes,omitempty" doc:"The names of the attributes or claims to read, where the usual ones will not do."`
}

type newConnection struct {
	Kind connection.Kind `json:"kind" enum:"saml,oidc"`
	ConnectionFields
}

// OneConnection is the path of one.
type OneConnection struct {
	ID           string `path:"id"`
	ConnectionID string `path:"connection_id"`
}

type connectionChange struct {
	OneConnection
	Body ConnectionFields
}

type ssoFailure struct {
	Source string         `json:"source" doc:"A connection's name, or SCIM."`
	Cause  string         `json:"cause"`
	Total  int            `json:"total"`
	LastAt rest.Timestamp `json:"last_at"`
}

func (in OneConnection) ref() connection.Ref {
	return connection.Ref{WorkspaceID: in.ID, ID: in.ConnectionID}
}

func (f ConnectionFields) change(kind connection.Kind) connection.Change {
	return connection.Change{
		Kind: kind, Name: f.Name, Metadata: []byte(f.Metadata), MetadataURL: f.MetadataURL,
		DiscoveryURL: f.DiscoveryURL, ClientID: f.ClientID, ClientSecret: f.ClientSecret, Domains: f.Domains, Attributes: f.Attributes,
	}
}

func (a routes) showConnection(ctx context.Context, c connection.Connection) connectionReply {
	at := a.Core.Connections.Addresses(rest.Bearer(ctx).Tenant, c)
	reply := connectionReply{
		ID: c.ID, WorkspaceID: c.WorkspaceID, Kind: c.Kind, Name: c.Name, Usable: c.Usable(), Issuer: c.Issuer(), SignInURL: at.Start,
		MetadataURL: c.MetadataURL, ClientID: c.ClientID, Attributes: c.Attributes, CreatedAt: rest.Timestamp(c.CreatedAt), UpdatedAt: rest.Timestamp(c.UpdatedAt),
		Domains: each(c.Domains, func(d connection.Domain) mailDomain {
			return mailDomain{d.Name, d.Proved, showRecord(a.Core.Connections.Record(c, d.Name))}
		}),
	}
	if c.Kind == connection.SAML {
		reply.EntityID, reply.ACSURL = at.EntityID, at.ACS
	} else {
		reply.CallbackURL = at.Callback
	}
	return reply
}

func forSSO(id, method, path, summary string, errors ...int) rest.Route {
	rt := forAdmins(id, method, path, summary, errors...)
	rt.Tag, rt.About = "Single sign-on", rt.About+" The tenant must have workspace_sso on."
	return rt
}

// grantingSSO is forSSO for a route that decides who can speak for the workspace's people.
func grantingSSO(id, method, path, summary string, status int) rest.Route {
	rt := forSSO(id, method, path, summary, http.StatusConflict, http.StatusTooManyRequests)
	// Metadata grows when it is written as a JSON string.
	rt.Status, rt.MaxBody, rt.About = status, 2*connection.MaxMetadata, rt.About+" It needs a sign-in from the last ten minutes."
	return rt
}

func (a routes) mountConnections() {
	const all, one = "/connections", "/connections/{connection_id}"
	rest.Handle(a.API, grantingSSO("createConnection", http.MethodPost, all, "Connect a workspace's identity provider", http.StatusCreated),
		func(ctx context.Context, who caller.Caller, in *rest.Change[newConnection]) (connectionReply, error) {
			c, err := a.Core.Connections.Create(ctx, who, in.ID, in.Body.change(in.Body.Kind))
			return a.showConnection(ctx, c), err
		})
	rest.List(a.API, forSSO("listConnections", http.MethodGet, all, "List a workspace's connections"),
		func(ctx context.Context, who caller.Caller, in within, page paging.Request) (paging.Page[connectionReply], error) {
			found, err := a.Core.Connections.List(ctx, who, in.ID)
			shown := each(found, func(c connection.Connection) connectionReply { return a.showConnection(ctx, c) })
			return paging.Of(page, shown, func(c connectionReply) string { return c.ID }), err
		}, func(c connectionReply) connectionReply { return c })
	rest.Handle(a.API, forSSO("getConnection", http.MethodGet, one, "Read a connection"),
		func(ctx context.Context, who caller.Caller, in *OneConnection) (connectionReply, error) {
			c, err := a.Core.Connections.Get(ctx, who, in.ref())
			return a.showConnection(ctx, c), err
		})
	rest.Handle(a.API, grantingSSO("updateConnection", http.MethodPatch, one, "Change a connection", http.StatusOK),
		func(ctx context.Context, who caller.Caller, in *connectionChange) (connectionReply, error) {
			c, err := a.Core.Connections.Update(ctx, who, in.ref(), in.Body.change(""))
			return a.showConnection(ctx, c), err
		})
	rest.Handle(a.API, grantingSSO("verifyConnectionDomains", http.MethodPost, one+"/verify", "Look up the DNS records of its domains", http.StatusOK),
		func(ctx context.Context, who caller.Caller, in *OneConnection) (connectionReply, error) {
			c, err := a.Core.Connections.VerifyDomains(ctx, who, in.ref())
			return a.showConnection(ctx, c), err
		})
	rest.Do(a.API, forSSO("deleteConnection", http.MethodDelete, one, "Delete a connection, which ends what came through it", http.StatusConflict),
		func(ctx context.Context, who caller.Caller, in *OneConnection) error {
			return a.Core.Connections.Delete(ctx, who, in.ref())
		})
	rest.Handle(a.API, forSSO("listSSOFailures", http.MethodGet, "/sso-failures", "List the last 20 kinds of failed sign-in and SCIM request"),
		func(ctx context.Context, who caller.Caller, in *rest.ByID) ([]ssoFailure, error) {
			failures, err := a.Core.Connections.Failures(ctx, who, in.ID)
			return each(failures, func(f activity.Failure) ssoFailure {
				return ssoFailure{f.Endpoint, f.Cause, f.Total, rest.Timestamp(f.LastAt)}
			}), err
		})
}
