// Package core assembles the rules. The packages below it own their tables and serve no HTTP.
//
// In each of them a Service is what the outside may call, and checks the caller's permission.
// The functions that take a db.Reader or a db.Tx check none, and are for other core packages:
// the web layer has no database to pass to them.
package core

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/event"
	"github.com/lintel-id/lintel/internal/core/base/mailqueue"
	"github.com/lintel-id/lintel/internal/core/base/schema"
	"github.com/lintel-id/lintel/internal/core/base/throttle"
	"github.com/lintel-id/lintel/internal/core/base/webhook"
	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/tenant"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/gateway/route"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/core/login/recovery"
	"github.com/lintel-id/lintel/internal/core/login/selfservice"
	"github.com/lintel-id/lintel/internal/core/login/session"
	"github.com/lintel-id/lintel/internal/core/login/signup"
	"github.com/lintel-id/lintel/internal/core/login/userimport"
	"github.com/lintel-id/lintel/internal/core/oauth/grant"
	"github.com/lintel-id/lintel/internal/core/tokens/logout"
	"github.com/lintel-id/lintel/internal/core/tokens/signingkey"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/keys"
	"github.com/lintel-id/lintel/internal/infra/mail"
	"github.com/lintel-id/lintel/internal/infra/outbound"
)

// Settings are the operator's choices that the rules depend on.
type Settings struct {
	Issuer   string
	Audience string
	Signup   signup.Settings
	// Unlimited turns the rate limits off.
	Unlimited bool
	Outbound  outbound.Config
	Signer    signingkey.Engine
	// Mailer may be nil in a program that only queues mail.
	Mailer *mail.Mailer
}

// Core is every service, over one database.
type Core struct {
	Tenants       *tenant.Service
	Scopes        *scope.Service
	Users         *user.Service
	Clients       *client.Service
	Tokens        *token.Service
	Grants        *grant.Service
	Sessions      *session.Service
	Signups       *signup.Service
	Workspaces    *workspace.Service
	Routes        *route.Service
	Providers     *provider.Service
	Federation    *federation.Service
	Mail          *mailqueue.Service
	Recovery      *recovery.Service
	SelfService   *selfservice.Service
	UserImports   *userimport.Service
	Resources     *resource.Service
	Registrations *registration.Service
	Logouts       *logout.Service
	Keys          *signingkey.Service
	Events        *event.Service
	Webhooks      *webhook.Service
	Activity      *activity.Service

	db *db.DB
}

// Open migrates the database, loads the signing key, and builds the services.
func Open(ctx context.Context, d *db.DB, master *keys.Master, settings Settings) (*Core, error) {
	if err := d.Migrate(ctx, schema.Migrations); err != nil {
		return nil, err
	}
	ring, err := signingkey.Open(ctx, d, master, settings.Signer)
	if err != nil {
		return nil, err
	}
	c := &Core{
		db:         d,
		Keys:       ring,
		Events:     event.NewService(d, settings.Issuer),
		Tenants:    tenant.NewService(d, user.HasOperator),
		Scopes:     scope.NewService(d),
		Workspaces: workspace.NewService(d),
		Activity:   activity.NewService(d),
		Tokens:     token.NewService(d, ring, settings.Issuer, settings.Audience, settings.Signup.DefaultTenant),
	}
	limits := throttle.NewService(d, master, settings.Unlimited)
	c.Mail = mailqueue.NewService(d, master, settings.Mailer, settings.Issuer)
	c.Users = user.NewService(d, limits, c.Mail)
	c.Clients = client.NewService(d, c.Users)
	c.Routes = route.NewService(d, c.Tokens)
	c.Sessions = session.NewService(d, master, limits, c.Users, c.Tokens)
	c.Recovery = recovery.NewService(d, master, limits, c.Mail, c.Users, c.Sessions, c.Workspaces)
	c.SelfService = selfservice.NewService(d, master, limits, c.Users, c.Sessions, settings.Issuer)
	c.UserImports = userimport.NewService(d, c.Users)
	c.Signups = signup.NewService(d, limits, c.Users, c.Sessions, c.Recovery, settings.Signup)
	out := outbound.New(settings.Outbound)
	c.Webhooks = webhook.NewService(d, master, out, c.Events)
	c.Providers = provider.NewService(d, master, out, settings.Issuer)
	c.Federation = federation.NewService(d, master, limits, c.Users, c.Providers, c.Sessions, c.Signups, settings.Issuer)
	c.Resources = resource.NewService(d, settings.Signup.Open, settings.Issuer, settings.Audience)
	c.Registrations = registration.NewService(d, limits, out, c.Signups.Default)
	c.Logouts = logout.NewService(d, c.Tokens, ring, out, settings.Issuer)
	c.Grants = grant.NewService(d, master, limits, c.Tokens, clientauth.NewVerifier(d, out, c.Registrations, settings.Issuer), c.Registrations, settings.Issuer)
	return c, nil
}

// Ping reports whether the database answers.
func (c *Core) Ping(ctx context.Context) error {
	return c.db.Ping(ctx)
}
