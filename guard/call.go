package guard

import (
	"bytes"
	"context"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"net/url"
)

// CallError is an error that Lintel answered a [Guard.Call] with.
type CallError struct {
	Status  int    `json:"-"`
	Code    string `json:"error"`
	Message string `json:"message"`
}

func (e *CallError) Error() string {
	return fmt.Sprintf("guard: Lintel answered %d %s: %s", e.Status, e.Code, e.Message)
}

// Call makes a JSON request to Lintel as the client in the [Config]. It is for a product that keeps its own login, to answer
// login requests and sync users. path follows the issuer, and body may be nil. So is the reply, if it has no content.
func (g *Guard) Call(ctx context.Context, method, path string, body any) (reply map[string]any, err error) {
	var payload []byte
	if body != nil {
		if payload, err = json.Marshal(body); err != nil {
			return nil, fmt.Errorf("guard: %w", err)
		}
	}
	header := http.Header{"Authorization": {g.basic()}, "Content-Type": {"application/json"}}
	status, text, err := g.send(ctx, method, path, header, payload)
	switch {
	case err != nil || status == http.StatusNoContent:
		return nil, err
	case status >= http.StatusMultipleChoices:
		refusal := &CallError{Status: status}
		// What is not JSON comes from a proxy, and its status says enough.
		_ = json.Unmarshal(text, refusal)
		return nil, refusal
	}
	if err := json.Unmarshal(text, &reply); err != nil {
		return nil, fmt.Errorf("guard: read %s: %w", path, err)
	}
	return reply, nil
}

func (g *Guard) basic() string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(url.QueryEscape(g.cfg.ClientID)+":"+url.QueryEscape(g.cfg.ClientSecret)))
}

// ask makes a request to Lintel, a POST if it has a form, and decodes the reply if that is a 200.
func (g *Guard) ask(ctx context.Context, path, authorization string, form url.Values, reply any) (status int, err error) {
	method, header := http.MethodGet, http.Header{}
	if authorization != "" {
		header.Set("Authorization", authorization)
	}
	if form != nil {
		method = http.MethodPost
		header.Set("Content-Type", "application/x-www-form-urlencoded")
	}
	status, body, err := g.send(ctx, method, path, header, []byte(form.Encode()))
	if status == http.StatusOK {
		if err := json.Unmarshal(body, reply); err != nil {
			return 0, fmt.Errorf("guard: read %s: %w", path, err)
		}
	}
	return status, err
}

func (g *Guard) send(ctx context.Context, method, path string, header http.Header, payload []byte) (status int, body []byte, err error) {
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, g.cfg.Address+path, bytes.NewReader(payload))
	if err != nil {
		return 0, nil, err
	}
	request.Header = header
	response, err := g.cfg.HTTPClient.Do(request)
	if err != nil {
		return 0, nil, fmt.Errorf("guard: %w", err)
	}
	defer response.Body.Close()
	if body, err = io.ReadAll(io.LimitReader(response.Body, maxReply)); err != nil {
		return 0, nil, fmt.Errorf("guard: read %s: %w", path, err)
	}
	return response.StatusCode, body, nil
}
