package grant

import (
	"cmp"
	"context"
	"net/url"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/apps/resource"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
)

const maxResources = 10

// firstResource reads parameters in which the resources are joined by spaces.
func firstResource(params url.Values) string {
	first, _, _ := strings.Cut(params.Get("resource"), " ")
	return first
}

// checkResources is RFC 8707 §2.1.
func (s *Service) checkResources(ctx context.Context, r *Request) error {
	addresses := strings.Fields(r.params.Get("resource"))
	if len(addresses) > maxResources {
		return fault.New(fault.InvalidTarget, "name at most %d resources", maxResources)
	}
	for _, address := range addresses {
		api, err := resource.Named(ctx, s.DB, r.Tenant.ID, address)
		if err != nil {
			return err
		}
		r.Resources = append(r.Resources, api)
	}
	if len(addresses) > 0 || !r.Client.Dynamic() {
		return nil
	}
	// Some MCP clients leave it out.
	all, err := resource.Of(ctx, s.DB, r.Tenant.ID)
	if r.Resources = slices.DeleteFunc(all, func(api resource.Resource) bool { return !api.Approved }); len(r.Resources) > 1 {
		return fault.New(fault.InvalidTarget, "resource is missing; send the address of the API that the token is for")
	}
	return err
}

func (r *Request) addresses() (addresses []string) {
	for _, api := range r.Resources {
		addresses = append(addresses, api.Address)
	}
	return addresses
}

// audience is the API that a token request is for, or "" for none (RFC 8707 §2.2). A request that names none gets the first that was approved.
func (s *Service) audience(ctx context.Context, call tokenCall, mint token.MintRequest) (string, error) {
	asked, approved := slices.DeleteFunc(call.params["resource"], func(address string) bool { return address == "" }), mint.Family.Resources
	if len(asked) > 1 {
		return "", fault.New(fault.InvalidTarget, "a token is for one API; name one resource, and refresh for the next")
	}
	address := cmp.Or(slices.Concat(asked, approved)...)
	if address == "" {
		return "", nil
	}
	api, err := resource.Named(ctx, s.DB, mint.Tenant.ID, address)
	if err == nil && mint.Kind() != caller.Machine && !slices.Contains(approved, api.Address) {
		err = fault.New(fault.InvalidTarget, "the user did not approve the resource %s; name it in a new authorization", api.Address)
	}
	return api.Address, err
}
