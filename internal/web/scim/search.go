package scim

import (
	"cmp"
	"fmt"
	"net/http"
	"net/url"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/provision"
	"github.com/lintel-id/lintel/internal/core/login/scim"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const defaultCount = "100"

// search is the parameters of a list (RFC 7644 §3.4.2), from a query or from a body.
type search struct {
	params       url.Values
	start, count int
}

func readSearch(c call) (s search, err error) {
	if s.params, err = wire.Query(c.r); err == nil && c.r.Method == http.MethodPost {
		var body map[string]any
		body, err = c.body(wire.MaxBody)
		for _, name := range []string{"filter", "startIndex", "count", "attributes", "excludedAttributes"} {
			s.params.Set(name, parameter(scim.Field(body, name)))
		}
	}
	if err != nil {
		return search{}, err
	}
	start, badStart := strconv.ParseInt(cmp.Or(s.params.Get("startIndex"), "1"), 10, 32)
	count, badCount := strconv.ParseInt(cmp.Or(s.params.Get("count"), defaultCount), 10, 32)
	if badStart != nil || badCount != nil {
		return search{}, fault.New(scim.InvalidValue, "startIndex and count must be whole numbers")
	}
	s.start, s.count = int(max(start, 1)), int(min(max(count, 0), provision.MaxCount))
	return s, nil
}

// parameter spells a JSON value as a query would.
func parameter(value any) string {
	switch value := value.(type) {
	case nil:
		return ""
	case float64:
		return strconv.FormatFloat(value, 'f', -1, 64)
	case []any:
		texts := make([]string, len(value))
		for i, one := range value {
			texts[i] = parameter(one)
		}
		return strings.Join(texts, ",")
	}
	return fmt.Sprint(value)
}

func (s search) run(c call, kind scim.Kind) (page []scim.Document, total int, err error) {
	filter, err := kind.ParseFilter(s.params.Get("filter"))
	selected, refused := kind.Select(s.params.Get("attributes"), s.params.Get("excludedAttributes"))
	if err = cmp.Or(err, refused); err != nil {
		return nil, 0, err
	}
	found, total, err := c.List(c.r.Context(), provision.Query{Kind: kind, Filter: filter, Skip: s.start - 1, Count: s.count, WithMembers: selected.HasMembers()})
	for _, r := range found {
		page = append(page, selected.Trim(r.Show(c.base)))
	}
	return page, total, err
}

func (of resources) list(c call) (int, any, error) {
	s, err := readSearch(c)
	if err != nil {
		return 0, nil, err
	}
	page, total, err := s.run(c, of.kind)
	return http.StatusOK, listResponse(page, total, s.start), err
}

// searchAll lists the users and then the groups. A filter need fit only one of them.
func searchAll(c call) (int, any, error) {
	s, err := readSearch(c)
	if err != nil {
		return 0, nil, err
	}
	users, allUsers, notUsers := s.run(c, scim.User)
	rest := search{s.params, max(s.start-allUsers, 1), s.count - len(users)}
	groups, allGroups, notGroups := rest.run(c, scim.Group)
	switch {
	case notUsers == nil && fault.Is(notGroups, scim.InvalidFilter):
		notGroups = nil
	case notGroups == nil && fault.Is(notUsers, scim.InvalidFilter):
		notUsers = nil
	}
	return http.StatusOK, listResponse(append(users, groups...), allUsers+allGroups, s.start), cmp.Or(notUsers, notGroups)
}
