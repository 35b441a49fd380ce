package userimport

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"time"

	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/infra/sheet"
)

// record is a user as Keycloak, Auth0 or Django writes one. Their fields do not clash.
type record struct {
	Email string `json:"email"`

	// Keycloak
	ID             any                  `json:"id"`
	FirstName      string               `json:"firstName"`
	LastName       string               `json:"lastName"`
	Enabled        *bool                `json:"enabled"`
	Verified       bool                 `json:"emailVerified"`
	Created        int64                `json:"createdTimestamp"`
	RealmRoles     []string             `json:"realmRoles"`
	Credentials    []keycloakCredential `json:"credentials"`
	ServiceAccount string               `json:"serviceAccountClientId"`

	// Auth0
	Name          string `json:"name"`
	GivenName     string `json:"given_name"`
	FamilyName    string `json:"family_name"`
	EmailVerified bool   `json:"email_verified"`
	Blocked       bool   `json:"blocked"`
	PasswordHash  string `json:"passwordHash"`
	Identifiers   []struct {
		Type, Value string
		Verified    bool
	} `json:"identifiers"`

	// Django
	Model  string          `json:"model"`
	Fields json.RawMessage `json:"fields"`
}

var recordFields = func() map[string]bool {
	names := map[string]bool{}
	for field := range reflect.TypeFor[record]().Fields() {
		names[field.Tag.Get("json")] = true
	}
	return names
}()

// keycloakCredential holds JSON in its strings.
type keycloakCredential struct {
	Type, SecretData, CredentialData string
}

// readRecord passes over what is no user: a service account, or another of Django's models.
func (r *run) readRecord(line int, text []byte, visit func(row) error) error {
	var rec record
	found := row{line: line}
	err := json.Unmarshal(text, &rec)
	switch mismatch, _ := errors.AsType[*json.UnmarshalTypeError](err); {
	case mismatch != nil:
		found.problems.Add(cmp.Or(mismatch.Field, "the line"), "must not be a JSON %.6s", mismatch.Value)
	case err != nil:
		found.problems.Add("the line", "is not valid JSON")
	case rec.ServiceAccount != "" || rec.Model != "" && !found.fromDjango(rec.Fields):
		return nil
	case rec.Model == "":
		r.fromDirectory(&found, rec)
		found.fromColumns(text)
	}
	return visit(found)
}

// fromColumns reads the fields that are named as the columns of a CSV are, for JSON from none of the three.
func (u *row) fromColumns(text []byte) {
	var fields map[string]any
	_ = json.Unmarshal(text, &fields)
	for name, value := range fields {
		if c := columnNamed(sheet.Fold(name)); c != nil && !recordFields[name] && value != nil && value != "" {
			cell, plain := value.(string)
			if !plain {
				encoded, _ := json.Marshal(value)
				cell = string(encoded)
			}
			c.read(u, cell)
		}
	}
}

func (u *row) fromDjango(text json.RawMessage) bool {
	var fields struct {
		Email     string
		Password  *string
		FirstName string `json:"first_name"`
		LastName  string `json:"last_name"`
		Active    *bool  `json:"is_active"`
		Joined    string `json:"date_joined"`
	}
	if err := json.Unmarshal(text, &fields); fields.Password == nil {
		return false
	} else if err != nil {
		u.problems.Add("fields", "holds a value of another type than Django writes")
	}
	// Django does not say that an address was ever checked.
	u.Email, u.FirstName, u.LastName, u.EmailSource = fields.Email, fields.FirstName, fields.LastName, user.TypedBySelf
	u.setHash(*fields.Password)
	u.setActive(fields.Active == nil || *fields.Active)
	if fields.Joined != "" {
		u.setCreated(fields.Joined)
	}
	return true
}

func (r *run) fromDirectory(u *row, rec record) {
	u.ID, _ = rec.ID.(string)
	u.Email, u.EmailVerified, u.EmailSource = rec.Email, rec.Verified || rec.EmailVerified, user.TypedBySelf
	for _, known := range rec.Identifiers {
		if known.Type == "email" && (u.Email == "" || u.Email == known.Value) {
			u.Email, u.EmailVerified = known.Value, u.EmailVerified || known.Verified
		}
	}
	u.FirstName, u.LastName, u.fullName = cmp.Or(rec.FirstName, rec.GivenName), cmp.Or(rec.LastName, rec.FamilyName), user.PublicName(rec.Name)
	u.setActive(!rec.Blocked && (rec.Enabled == nil || *rec.Enabled))
	if u.PasswordHash = rec.PasswordHash; rec.Created > 0 && rec.Created < r.began.UnixMilli() {
		u.CreatedAt = time.UnixMilli(rec.Created)
	}
	u.foreignRoles = slices.DeleteFunc(rec.RealmRoles, func(name string) bool {
		return strings.HasPrefix(name, "default-roles-") || name == "offline_access" || name == "uma_authorization"
	})
	for _, c := range rec.Credentials {
		if c.Type == "password" {
			u.PasswordHash = c.hash()
		} else if c.Type != "password-history" {
			r.note("Credentials of the type %.40q were left out. Their users must set up their second factor again.", c.Type)
		}
	}
}

// hash is the credential as a PHC string. One that cannot be read gives a string that is refused later.
func (c keycloakCredential) hash() string {
	var (
		secret struct{ Value, Salt string }
		how    struct {
			Algorithm            string
			HashIterations       int
			AdditionalParameters map[string][]string
		}
	)
	_, _ = json.Unmarshal([]byte(c.SecretData), &secret), json.Unmarshal([]byte(c.CredentialData), &how)
	parameter := func(name string) string { return strings.Join(how.AdditionalParameters[name], "") }
	switch how.Algorithm {
	case "bcrypt":
		return cmp.Or(secret.Value, "?")
	case "argon2":
		return fmt.Sprintf("$argon2%s$v=%s$m=%s,t=%d,p=%s$%s$%s", parameter("type"), strings.Replace(parameter("version"), "1.3", "19", 1),
			parameter("memory"), how.HashIterations, parameter("parallelism"), secret.Salt, secret.Value)
	}
	return fmt.Sprintf("$%s$i=%d$%s$%s", how.Algorithm, how.HashIterations, secret.Salt, secret.Value)
}
