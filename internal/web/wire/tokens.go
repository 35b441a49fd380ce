package wire

import (
	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/token"
)

// TokenReply is RFC 6749 §5.1.
type TokenReply struct {
	AccessToken string `json:"access_token"`
	TokenType   string `json:"token_type"`
	ExpiresIn   int64  `json:"expires_in"`
	// Strict libraries refuse a null here, so a machine's reply leaves it out.
	RefreshToken string    `json:"refresh_token,omitempty"`
	IDToken      string    `json:"id_token,omitempty"`
	Scope        *string   `json:"scope,omitempty"`
	UserID       string    `json:"user_id,omitempty"`
	WorkspaceIDs *[]string `json:"workspace_ids,omitempty" doc:"Those that the user chose and is still in."`
}

// ShowTokens is the token endpoint's reply.
func ShowTokens(set *token.Set) TokenReply {
	reply := TokenReply{
		AccessToken: set.AccessToken, TokenType: "Bearer", ExpiresIn: set.ExpiresIn(),
		RefreshToken: set.RefreshToken, IDToken: set.IDToken, UserID: set.User.ID,
	}
	if set.Kind() != access.Login {
		reply.Scope = new(set.Scope.String())
	}
	if set.ByWorkspace() {
		reply.WorkspaceIDs = new(set.Workspaces.WorkspaceIDs())
	}
	return reply
}
