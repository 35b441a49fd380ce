package rest

import (
	"github.com/lintel-id/lintel/internal/core/apps/client"
)

// Distribution is what both of the APIs for apps say of one's place in workspaces.
type Distribution struct {
	WorkspaceID    string   `json:"workspace_id,omitempty" format:"uuid" doc:"The workspace whose admins run it."`
	InstallScopes  []string `json:"install_scopes,omitempty"`
	OptionalScopes []string `json:"optional_scopes,omitempty"`
	RateLimit      int      `json:"rate_limit,omitempty" doc:"Requests a minute at forward auth."`
	Listed         bool     `json:"listed,omitempty"`
	WebhookURL     string   `json:"webhook_url,omitempty"`
	WebhookSecret  string   `json:"webhook_secret,omitempty" doc:"Shown once, when it is made."`

	Review        client.ReviewState `json:"review,omitempty" enum:"pending,approved,rejected,suspended"`
	ReviewReason  string             `json:"review_reason,omitempty"`
	ReviewVersion string             `json:"review_version,omitempty" doc:"While it is pending: changes with anything that a reviewer looks at."`
	Proposal      *client.Proposal   `json:"pending_changes,omitempty" doc:"What a live app will have once that is approved."`
}

// ShowDistribution is a client's.
func ShowDistribution(c client.Client) Distribution {
	d := Distribution{
		WorkspaceID: c.WorkspaceID, InstallScopes: c.InstallScopes, OptionalScopes: c.OptionalScopes, RateLimit: c.RateLimit,
		Listed: c.Listed, Review: c.ReviewState, ReviewReason: c.ReviewReason, WebhookURL: c.WebhookURL, WebhookSecret: c.WebhookSecret,
	}
	if c.ReviewState == client.Pending {
		d.ReviewVersion = c.ReviewVersion()
	}
	if !c.Proposal.Empty() {
		d.Proposal = &c.Proposal
	}
	return d
}

// DistributionChange holds the fields of a Distribution to set.
type DistributionChange struct {
	WorkspaceID    *string    `json:"workspace_id,omitempty" doc:"Hands a user's app to a workspace that you are an admin of. Empty makes it your own."`
	InstallScopes  *TypedList `json:"install_scopes,omitempty" doc:"What it asks of a workspace. With any, it can be installed."`
	OptionalScopes *TypedList `json:"optional_scopes,omitempty" doc:"Those that a user can leave out when the app asks for them."`
	RateLimit      *int       `json:"rate_limit,omitempty" doc:"Requests a minute at forward auth, on each node. 0 means any number. Only an admin sets it."`
	Listed         *bool      `json:"listed,omitempty" doc:"Puts it in the directory, once it is live and approved."`
	WebhookURL     *string    `json:"webhook_url,omitempty" doc:"Is told of its installations, and of grants that are revoked. Empty removes it."`

	Proposal *struct{} `json:"pending_changes,omitempty" doc:"Only its presence counts: the name and scopes in use, sent beside it, then leave it waiting."`
}

// With adds the fields to a change.
func (d DistributionChange) With(c client.Change) client.Change {
	c.WorkspaceID, c.InstallScopes, c.OptionalScopes = d.WorkspaceID, (*[]string)(d.InstallScopes), (*[]string)(d.OptionalScopes)
	c.RateLimit, c.Listed, c.WebhookURL = d.RateLimit, d.Listed, d.WebhookURL
	c.SentBack = d.Proposal != nil
	return c
}
