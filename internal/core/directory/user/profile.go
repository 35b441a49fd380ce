package user

import (
	"bytes"
	"cmp"
	"database/sql/driver"
	"encoding/json"
	"net/url"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/externalid"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const (
	maxMetadata = 16 << 10
	maxPicture  = 2048
	maxDetail   = 64
	emptyObject = "{}"
)

// Profile is the optional claims of OpenID Connect Core §5.1.
type Profile struct {
	Username    string `json:"username,omitempty" doc:"Not unique, and not for signing in."`
	Picture     string `json:"picture,omitempty"`
	Locale      string `json:"locale,omitempty"`
	Zoneinfo    string `json:"zoneinfo,omitempty"`
	PhoneNumber string `json:"phone_number,omitempty"`
}

// profileColumn stores a profile as JSON.
type profileColumn Profile

func (p profileColumn) Value() (driver.Value, error) {
	return db.JSONValue(p)
}

func (p *profileColumn) Scan(src any) error {
	if src == emptyObject {
		return nil
	}
	return db.ScanJSON(src, p)
}

// Metadata is a JSON object that the tenant keeps about a user. It is kept as text, so that large numbers stay exact.
type Metadata string

// JSON is the object.
func (m Metadata) JSON() json.RawMessage {
	return json.RawMessage(cmp.Or(m, emptyObject))
}

// Empty reports whether the object has no member.
func (m Metadata) Empty() bool {
	return m == "" || m == emptyObject
}

// Details holds what a user can have beside a name and an address. A nil field stays as it is, and an empty one is cleared.
type Details struct {
	ExternalID                                       *string
	EmailVerified                                    *bool
	Username, Picture, Locale, Zoneinfo, PhoneNumber *string
	Metadata                                         *Metadata
}

func (d Details) apply(p *fault.Problems, u *User) {
	setLine(p, "username", &u.Username, d.Username, maxName)
	setLine(p, "picture", &u.Picture, d.Picture, maxPicture)
	setLine(p, "locale", &u.Locale, d.Locale, maxDetail)
	setLine(p, "zoneinfo", &u.Zoneinfo, d.Zoneinfo, maxDetail)
	setLine(p, "phone_number", &u.PhoneNumber, d.PhoneNumber, maxDetail)
	if picture, err := url.Parse(u.Picture); u.Picture != "" && (err != nil || picture.Scheme != "https" && picture.Scheme != "http" || picture.Host == "") {
		p.Add("picture", "must be a web address such as https://example.com/alice.png")
	}
	if d.ExternalID != nil {
		if u.ExternalID = *d.ExternalID; u.ExternalID != "" {
			externalid.Check(p, "external_id", u.ExternalID)
		}
	}
	if d.EmailVerified != nil && *d.EmailVerified != u.EmailVerified {
		u.EmailVerified, u.Imported = *d.EmailVerified && u.Email != "", true
	}
	if d.Metadata != nil {
		u.Metadata = checkMetadata(p, *d.Metadata)
	}
}

func setLine(p *fault.Problems, field string, into, typed *string, maximum int) {
	if typed != nil {
		*into = p.Line(field, *typed, 0, maximum)
	}
}

func checkMetadata(p *fault.Problems, typed Metadata) Metadata {
	var compact bytes.Buffer
	err := json.Compact(&compact, Metadata(strings.TrimSpace(string(typed))).JSON())
	switch {
	case err != nil || compact.Bytes()[0] != '{':
		p.Add("metadata", `must be a JSON object, such as {"plan": "pro"}`)
	case compact.Len() > maxMetadata:
		p.Add("metadata", "must be at most %d KiB", maxMetadata>>10)
	}
	return Metadata(compact.String())
}
