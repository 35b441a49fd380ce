package guard

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/url"
)

const (
	maxReply  = 1 << 20
	notActive = "the access token is unknown, expired or revoked; get a new one"
)

// introspect is RFC 7662. Nothing is cached, so a revocation counts at once.
func (g *Guard) introspect(ctx context.Context, token string) ([]byte, error) {
	if url.QueryEscape(token) != token {
		// Lintel issues no such token, and its complaint about one must not look like an outage.
		return nil, invalid(notActive)
	}
	var (
		payload json.RawMessage
		reply   struct {
			Active bool `json:"active"`
		}
	)
	status, err := g.ask(ctx, "/api/oauth/introspect", g.basic(), url.Values{"token": {token}}, &payload)
	switch {
	case err != nil:
		return nil, err
	case status == http.StatusUnauthorized:
		return nil, fmt.Errorf("%w: Lintel refuses ClientID and ClientSecret, or the tenant is suspended", errSetup)
	case status != http.StatusOK:
		return nil, fmt.Errorf("guard: Lintel answered %d to introspection", status)
	case json.Unmarshal(payload, &reply) != nil || !reply.Active:
		return nil, invalid(notActive)
	}
	return payload, nil
}

// readWorkspaces gives a login those of its user.
func (g *Guard) readWorkspaces(ctx context.Context, loginToken string, into *Caller) error {
	var workspaces []struct {
		ID       string `json:"id"`
		PublicID string `json:"public_id"`
		Role     Role   `json:"role"`
	}
	status, err := g.ask(ctx, "/api/workspaces", "Bearer "+loginToken, nil, &workspaces)
	switch {
	case err != nil:
		return err
	case status == http.StatusUnauthorized:
		return invalid(notActive)
	case status != http.StatusOK:
		return fmt.Errorf("guard: Lintel answered %d for a user's workspaces", status)
	}
	into.WorkspaceIDs, into.WorkspaceRoles = make([]string, len(workspaces)), map[string]Role{}
	for i, w := range workspaces {
		into.WorkspaceIDs[i] = cmp.Or(w.PublicID, w.ID)
		into.WorkspaceRoles[into.WorkspaceIDs[i]] = w.Role
	}
	return nil
}
