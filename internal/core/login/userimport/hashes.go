package userimport

import (
	"cmp"
	"encoding/json"
	"fmt"
	"regexp"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/password"
)

// withheld matches what stands in for a hash: Django's mark for none, Google's stars, and Firebase's word for a caller who may not see it.
var withheld = regexp.MustCompile(`(?i)^(!([a-z0-9]{40})?|[*•]+|\W?redacted\W?|not cached|\{".*|UkVEQUNURUQ=)$`)

func readHash(u *row, c *column, text string) {
	switch {
	case withheld.MatchString(text) && text[0] != '!':
		u.note("The column %.60q hides some passwords. Those users must reset theirs.", c.Name)
	case withheld.MatchString(text):
	case u.plan.firebase && u.salt != "" && !strings.Contains(text, "$"):
		u.PasswordHash = password.FirebaseHash(u.salt, text)
	default:
		u.PasswordHash = text
	}
}

// readCredentials reads Keycloak's list, Auth0's custom_password_hash, and Okta's and Ory's objects.
func readCredentials(u *row, c *column, text string) {
	var list []keycloakCredential
	if json.Unmarshal([]byte(text), &list) == nil {
		for _, credential := range list {
			if credential.Type == "password" {
				u.PasswordHash = credential.hash()
			} else if credential.Type != "password-history" {
				u.note("Credentials of the type %.40q were left out. Their users must set up their second factor again.", credential.Type)
			}
		}
		return
	}
	var object struct {
		Hash     struct{ Value string }
		Salt     json.RawMessage
		Password struct {
			Config struct {
				Hash string `json:"hashed_password"`
			}
		}
	}
	_ = json.Unmarshal([]byte(text), &object)
	if hash := cmp.Or(object.Hash.Value, object.Password.Config.Hash); hash == "" {
		u.note("The column %.60q was left out where it holds no hash. Those users must reset their password.", c.Name)
	} else if u.PasswordHash = hash; object.Salt != nil {
		u.problems.Add(c.Name, "has a salt apart from its hash, which Lintel cannot check")
	}
}

// keycloakCredential holds JSON in two of its strings. Before version 8, their fields stood in the credential itself.
type keycloakCredential struct {
	Type, SecretData, CredentialData string

	Value, HashedSaltedValue, Salt, Algorithm string
	HashIterations                            int
	AdditionalParameters                      map[string][]string
}

// hash is the credential as a PHC string. One that cannot be read gives a string that is refused later.
func (c keycloakCredential) hash() string {
	_, _ = json.Unmarshal([]byte(c.SecretData), &c), json.Unmarshal([]byte(c.CredentialData), &c)
	value := cmp.Or(c.HashedSaltedValue, c.Value)
	parameter := func(name string) string { return strings.Join(c.AdditionalParameters[name], "") }
	switch c.Algorithm {
	case "bcrypt":
		return cmp.Or(value, "?")
	case "argon2":
		return fmt.Sprintf("$argon2%s$v=%s$m=%s,t=%d,p=%s$%s$%s", parameter("type"), strings.Replace(parameter("version"), "1.3", "19", 1),
			parameter("memory"), c.HashIterations, parameter("parallelism"), c.Salt, value)
	}
	return fmt.Sprintf("$%s$i=%d$%s$%s", c.Algorithm, c.HashIterations, c.Salt, value)
}
