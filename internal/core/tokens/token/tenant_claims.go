package token

import (
	"encoding/json"
	"strings"

	"github.com/lintel-id/lintel/internal/core/directory/tenant"
)

// ReservedClaims lists the names that a verifier may act on: Lintel's own, and those that the JWT, OpenID and OAuth specifications register.
func ReservedClaims() []string {
	return append(SupportedClaims(), strings.Fields(`
		token_use tenant_issuer workspace_ids workspace_id workspace_roles user_id installation_id id
		nbf jti typ azp c_hash s_hash sub_jwk sub_id cnf act may_act scope scp client_id events authorization_details entitlements
		active token_type username token_introspection verified_claims
		middle_name nickname profile website gender birthdate address
		orig dest mky toe txn rph vot vtm attest origid jcard at_use_nbr div opt htm htu ath status status_list cty vc vp vct`)...)
}

// tenantClaims is the tenant's own claims that the token's scopes release. One that has no value for the user is left out.
func (a Access) tenantClaims() Claims {
	if len(a.Tenant.Claims) == 0 || a.User.ID == "" {
		return nil
	}
	var metadata map[string]json.RawMessage
	// It was checked when it was stored.
	_ = json.Unmarshal(a.User.Metadata.JSON(), &metadata)
	claims := Claims{}
	for _, c := range a.Tenant.Claims {
		switch key, fromMetadata := strings.CutPrefix(c.From, tenant.FromMetadata); {
		case !a.Tenant.FlatScopes.Covers(a.Scope, c.Scope):
		case fromMetadata && metadata[key] != nil && string(metadata[key]) != "null":
			claims[c.Name] = metadata[key]
		case c.From == tenant.FromExternalID && a.User.ExternalID != "":
			claims[c.Name] = a.User.ExternalID
		case c.From == tenant.FromRoles:
			claims[c.Name] = a.User.Roles.Names()
		case c.From == tenant.FromPermissions:
			claims[c.Name] = a.User.Roles.Permissions()
		}
	}
	return claims
}
