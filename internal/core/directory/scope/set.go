// Package scope is sets of scopes, and each tenant's catalogue of them.
package scope

import (
	"database/sql/driver"
	"fmt"
	"slices"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/scopetree"
)

// Scopes that Lintel itself acts on.
const (
	OpenID        = "openid"
	Profile       = "profile"
	Email         = "email"
	OfflineAccess = "offline_access"
	// Read releases the same claims as Profile.
	Read = "read"
	// Phone releases the phone number. Address releases nothing, since no user has one.
	Phone   = "phone"
	Address = "address"
	// Groups releases the user's workspaces, and WorkspaceRead those that the user chose for the app.
	Groups        = "groups"
	WorkspaceRead = "workspace:read"
)

// The scopes that release what a user has proved.
const (
	VerifiedEmail = "Email"
	Twitter       = "Twitter"
	Discord       = "Discord"
	GitHub        = "Github"
	EVMAddress    = "EVMAddress"
	SolanaAddress = "SolanaAddress"
)

const (
	// MaxLength is the longest name of a scope.
	MaxLength = 128
	// MaxCount is the most scopes in one request or one client.
	MaxCount = 100
)

// Set is a list of scopes, in the order they were asked for.
type Set []string

// Parse reads a scope parameter (RFC 6749 §3.3).
func Parse(text string) (Set, error) {
	names, err := Split(text)
	if err != nil {
		return nil, err
	}
	for _, name := range names {
		if err := CheckName(name); err != nil {
			return nil, fault.New(fault.InvalidScope, "scope %s", err)
		}
	}
	return names, nil
}

// Split is Parse that leaves the names unchecked.
func Split(text string) (Set, error) {
	names := strings.FieldsFunc(text, func(r rune) bool { return r == ' ' })
	if len(names) > MaxCount {
		return nil, fault.New(fault.InvalidScope, "ask for at most %d scopes", MaxCount)
	}
	return names, nil
}

// CheckName says what is wrong with a scope's name, if anything.
func CheckName(name string) error {
	switch {
	case name == "" || len(name) > MaxLength:
		return fmt.Errorf("%.40q must be 1 to %d characters", name, MaxLength)
	case strings.ContainsFunc(name, func(r rune) bool { return r <= ' ' || r > '~' || r == '"' || r == '\\' }):
		return fmt.Errorf("%q must be printable ASCII without spaces, double quotes or backslashes", name)
	case slices.Contains(strings.Split(name, ":"), ""):
		return fmt.Errorf("%q must have a word on each side of every colon", name)
	}
	return nil
}

// Flat is the scopes of a tenant that cover no other, and that no other covers.
type Flat = scopetree.Flat

// Covers reports whether some scope of s covers one that Lintel itself acts on. For a tenant's own, ask its [Flat].
func (s Set) Covers(name string) bool {
	return Flat("").Covers(s, name)
}

// Reduce drops repeats, and scopes that another in the set covers.
func (s Set) Reduce(flat Flat) Set {
	// A scope is in the map if it is in the set, and true once it has been passed.
	reduced, passed := Set{}, make(map[string]bool, len(s))
	for _, name := range s {
		passed[name] = false
	}
	for _, name := range s {
		covered := slices.ContainsFunc(scopetree.Levels(name), func(above string) bool {
			_, held := passed[above]
			return held && above != name && flat.Covers(Set{above}, name)
		})
		if !covered && !passed[name] {
			reduced = append(reduced, name)
		}
		passed[name] = true
	}
	return reduced
}

// Same reports whether two sets name the same scopes, in any order.
func (s Set) Same(other Set) bool {
	return slices.Equal(slices.Sorted(slices.Values(s)), slices.Sorted(slices.Values(other)))
}

// Keep returns the scopes that pass a test.
func (s Set) Keep(test func(string) bool) Set {
	return slices.DeleteFunc(slices.Clone(s), func(name string) bool { return !test(name) })
}

func (s Set) String() string {
	return strings.Join(s, " ")
}

// Value stores the set as it is written on the wire.
func (s Set) Value() (driver.Value, error) {
	return s.String(), nil
}

// Scan reverses Value.
func (s *Set) Scan(src any) error {
	text, ok := src.(string)
	if !ok {
		return fmt.Errorf("a scope column holds a %T", src)
	}
	*s = strings.Fields(text)
	return nil
}
