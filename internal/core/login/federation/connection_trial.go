package federation

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/login/connection"
	"github.com/lintel-id/lintel/internal/core/login/provision"
)

// TestRoute is the page, below the tenant, that shows how a test of a connection went.
func TestRoute(c connection.Connection) string {
	return "/workspaces/" + c.WorkspaceID + "/sso/" + c.ID + "/test"
}

// Test begins a sign-in that changes nothing, for one of the workspace's admins. It needs no proved domain.
func (s *Service) Test(ctx context.Context, party Party, ref connection.Ref) (connection.Departure, error) {
	c, err := s.Connections.Get(ctx, party.Caller, ref)
	if err == nil && c.Draft() {
		err = fault.New(fault.Conflict, "enter your provider's details first")
	}
	if err != nil {
		return connection.Departure{}, err
	}
	return s.Depart(ctx, party, c, Start{})
}

// TestResult is how a test went.
type TestResult struct {
	Connection connection.Connection
	// Person is the zero value if the provider's answer was not accepted.
	Person connection.Person
	// Failure is why a real sign-in would have been refused. Without one, Admission is what it would have come to.
	Failure   string
	Admission provision.Admission
}

// TestResult reads that from a ticket, for the admin who began the test. It can be read again until it expires.
func (s *Service) TestResult(ctx context.Context, party Party, ref connection.Ref, ticket string) (r TestResult, err error) {
	if r.Connection, err = s.Connections.Get(ctx, party.Caller, ref); err != nil {
		return TestResult{}, err
	}
	a, err := s.find(ctx, party, returnPurpose, ticket)
	switch {
	case fault.Is(err, fault.NotFound), err == nil && (a.Provider != r.Connection.ID || a.UserID == ""):
		return TestResult{}, fault.New(fault.NotFound, "the result of a test is kept for ten minutes; start another")
	case err != nil || a.Failure != "":
		r.Failure = a.Failure
		return r, err
	}
	r.Person = a.Member
	r.Admission, err = s.Provisioning.Preview(ctx, r.Connection, a.Member)
	if refusal, refused := fault.As(err); refused {
		r.Failure, err = refusal.Reason(), nil
	}
	return r, err
}
