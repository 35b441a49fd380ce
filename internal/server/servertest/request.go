package servertest

import (
	"context"
	"encoding/base64"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"net/http/httptrace"
	"net/url"
	"strings"
	"sync"
	"time"
)

// M is a JSON object, or a set of parameters.
type M map[string]any

// With returns a copy with changes. A nil value removes a key.
func (m M) With(changes ...M) M {
	merged := M{}
	maps.Copy(merged, m)
	for _, change := range changes {
		maps.Copy(merged, change)
	}
	maps.DeleteFunc(merged, func(_ string, value any) bool { return value == nil })
	return merged
}

// Encode returns m as a query or a form.
func (m M) Encode() string {
	values := url.Values{}
	for name, value := range m {
		values.Set(name, fmt.Sprint(value))
	}
	return values.Encode()
}

// Basic returns an Authorization header's value.
func Basic(user, password string) string {
	return "Basic " + base64.StdEncoding.EncodeToString([]byte(user+":"+password))
}

// Send makes a request, and follows no redirect. Headers are names and values, alternating.
func (s *Server) Send(method, path, body string, headers ...string) Reply {
	s.T.Helper()
	return s.send(s.client, method, path, body, headers)
}

func (s *Server) send(client *http.Client, method, path, body string, headers []string) Reply {
	s.T.Helper()
	response, err := client.Do(s.request(s.T.Context(), method, path, strings.NewReader(body), headers))
	s.Check(err)
	return s.reply(method+" "+path, response)
}

// HoldBack posts the start of a body, and returns when the server is reading it. Call finish to send the rest.
func (b *Browser) HoldBack(path, start string, headers ...string) (finish func(rest string) Reply) {
	s := b.s
	s.T.Helper()
	rest, feed := io.Pipe()
	s.T.Cleanup(func() { _ = feed.Close() })
	reading, replied := make(chan struct{}), make(chan Reply, 1)
	ctx := httptrace.WithClientTrace(s.T.Context(), &httptrace.ClientTrace{Got100Continue: func() { close(reading) }})
	request := s.request(ctx, http.MethodPost, path, io.MultiReader(strings.NewReader(start), rest), append(headers, "Expect", "100-continue"))
	go func() {
		defer close(replied)
		if response, err := b.client.Do(request); err == nil {
			replied <- s.reply("POST "+path, response)
		}
	}()
	select {
	case <-reading:
	case early := <-replied:
		s.T.Fatalf("want the body to be read, but %s", early)
	case <-time.After(time.Minute):
		s.T.Fatalf("the body of POST %s is never read", path)
	}
	return func(text string) Reply {
		_, err := io.WriteString(feed, text)
		s.Check(errors.Join(err, feed.Close()))
		return <-replied
	}
}

func (s *Server) request(ctx context.Context, method, path string, body io.Reader, headers []string) *http.Request {
	s.T.Helper()
	request, err := http.NewRequestWithContext(ctx, method, s.address(path), body)
	s.Check(err)
	for i := 0; i+1 < len(headers); i += 2 {
		request.Header.Set(headers[i], headers[i+1])
	}
	request.Host = request.Header.Get("Host")
	return request
}

func (s *Server) reply(request string, response *http.Response) Reply {
	s.T.Helper()
	defer response.Body.Close()
	text, err := io.ReadAll(response.Body)
	s.Check(err)
	return Reply{t: s.T, Request: request, Status: response.StatusCode, Header: response.Header, Body: string(text)}
}

// API makes a JSON request. The bearer may be empty, and the body nil.
func (s *Server) API(method, path, bearer string, body M, headers ...string) Reply {
	s.T.Helper()
	var text []byte
	if body != nil {
		var err error
		text, err = json.Marshal(body)
		s.Check(err)
		headers = append(headers, "Content-Type", "application/json")
	}
	if bearer != "" {
		headers = append(headers, "Authorization", "Bearer "+bearer)
	}
	return s.Send(method, path, string(text), headers...)
}

// Get makes a GET request with a bearer token.
func (s *Server) Get(path, bearer string) Reply {
	s.T.Helper()
	return s.API(http.MethodGet, path, bearer, nil)
}

// Post posts JSON to a public route.
func (s *Server) Post(path string, body M, headers ...string) Reply {
	s.T.Helper()
	return s.API(http.MethodPost, path, "", body, headers...)
}

// Form posts a form.
func (s *Server) Form(path string, fields M, headers ...string) Reply {
	s.T.Helper()
	return s.Send(http.MethodPost, path, fields.Encode(), append(headers, "Content-Type", "application/x-www-form-urlencoded")...)
}

// Works reports whether an access token is accepted.
func (s *Server) Works(accessToken string) bool {
	s.T.Helper()
	return s.Get("/api/oidc/userinfo", accessToken).Status != http.StatusUnauthorized
}

// Race makes n requests at once, and groups the replies by status.
func Race(n int, request func(i int) Reply) map[int][]Reply {
	replies := make([]Reply, n)
	start := make(chan struct{})
	var wg sync.WaitGroup
	for i := range n {
		wg.Go(func() {
			<-start
			replies[i] = request(i)
		})
	}
	close(start)
	wg.Wait()
	byStatus := map[int][]Reply{}
	for _, reply := range replies {
		byStatus[reply.Status] = append(byStatus[reply.Status], reply)
	}
	return byStatus
}
