package guard

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"strings"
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
	credentials := base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(g.cfg.ClientID) + ":" + url.QueryEscape(g.cfg.ClientSecret)))
	var (
		payload json.RawMessage
		reply   struct {
			Active bool `json:"active"`
		}
	)
	status, err := g.ask(ctx, "/api/oauth/introspect", "Basic "+credentials, url.Values{"token": {token}}, &payload)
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

func (g *Guard) workspacesOf(ctx context.Context, loginToken string) ([]string, error) {
	var workspaces []struct {
		ID       string `json:"id"`
		PublicID string `json:"public_id"`
	}
	status, err := g.ask(ctx, "/api/workspaces", "Bearer "+loginToken, nil, &workspaces)
	switch {
	case err != nil:
		return nil, err
	case status == http.StatusUnauthorized:
		return nil, invalid(notActive)
	case status != http.StatusOK:
		return nil, fmt.Errorf("guard: Lintel answered %d for a user's workspaces", status)
	}
	ids := make([]string, len(workspaces))
	for i, w := range workspaces {
		ids[i] = cmp.Or(w.PublicID, w.ID)
	}
	return ids, nil
}

// ask makes a request to Lintel, a POST if it has a form, and decodes the reply if that is a 200.
func (g *Guard) ask(ctx context.Context, path, authorization string, form url.Values, reply any) (status int, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	method := http.MethodGet
	if form != nil {
		method = http.MethodPost
	}
	request, err := http.NewRequestWithContext(ctx, method, g.cfg.Address+path, strings.NewReader(form.Encode()))
	if err != nil {
		return 0, err
	}
	if authorization != "" {
		request.Header.Set("Authorization", authorization)
	}
	if form != nil {
		request.Header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	response, err := g.cfg.HTTPClient.Do(request)
	if err != nil {
		return 0, fmt.Errorf("guard: %w", err)
	}
	defer response.Body.Close()
	body, err := io.ReadAll(io.LimitReader(response.Body, maxReply))
	if err == nil && response.StatusCode == http.StatusOK {
		err = json.Unmarshal(body, reply)
	}
	if err != nil {
		return 0, fmt.Errorf("guard: read %s: %w", path, err)
	}
	return response.StatusCode, nil
}
