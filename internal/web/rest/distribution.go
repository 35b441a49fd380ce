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
}

// ShowDistribution is a client's.
func ShowDistribution(c client.Client) Distribution {
	return Distribution{
		WorkspaceID: c.WorkspaceID, InstallScopes: c.InstallScopes, OptionalScopes: c.OptionalScopes, RateLimit: c.RateLimit,
	}
}

// DistributionChange holds the fields of a Distribution to set.
type DistributionChange struct {
	WorkspaceID    *string    `json:"workspace_id,omitempty" doc:"Hands a user's app to a workspace that you are an admin of. Empty makes it your own."`
	InstallScopes  *TypedList `json:"install_scopes,omitempty" doc:"What it asks of a workspace. With any, it can be installed."`
	OptionalScopes *TypedList `json:"optional_scopes,omitempty" doc:"Those that a user can leave out when the app asks for them."`
	RateLimit      *int       `json:"rate_limit,omitempty" doc:"Requests a minute at forward auth, on each node. 0 means any number. Only an admin sets it."`
}

// With adds the fields to a change.
func (d DistributionChange) With(c client.Change) client.Change {
	c.WorkspaceID, c.InstallScopes, c.OptionalScopes = d.WorkspaceID, (*[]string)(d.InstallScopes), (*[]string)(d.OptionalScopes)
	c.RateLimit = d.RateLimit
	return c
}
