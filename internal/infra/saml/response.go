package saml

import (
	"bytes"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/crewjam/saml"
)

// ReplayWindow is longer than an assertion can be accepted for, with the skew of clocks on either side.
const ReplayWindow = 15 * time.Minute

// Assertion is what a provider has signed.
type Assertion struct {
	ID, NameID, NameIDFormat string
	// Attributes has each under its name, and under its friendly name too.
	Attributes map[string][]string
	AuthTime   time.Time
}

// NamesAddress reports whether the NameID says that it is an email address.
func (a Assertion) NamesAddress() bool {
	return strings.HasSuffix(a.NameIDFormat, ":emailAddress")
}

// Transient reports whether the NameID is new at each sign-in.
func (a Assertion) Transient() bool {
	return a.NameIDFormat == string(saml.TransientNameIDFormat)
}

// Refusal says why a response was not accepted, for whoever sets the connection up. Its sender must not be told.
type Refusal struct {
	Cause string
	// UnknownKey means that newer metadata might have the certificate.
	UnknownKey bool
}

func (r *Refusal) Error() string {
	return r.Cause
}

func decode(response string) []byte {
	document, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(response), ""))
	return document
}

// Unsolicited reports whether a response answers no request, as when it comes from a tile on the provider's dashboard. It verifies nothing.
func Unsolicited(response string) bool {
	for decoder := xml.NewDecoder(bytes.NewReader(decode(response))); ; {
		token, err := decoder.RawToken()
		if err != nil {
			return false
		}
		if root, found := token.(xml.StartElement); found {
			answers := func(a xml.Attr) bool { return a.Name.Local == "InResponseTo" && a.Value != "" }
			return root.Name.Local == "Response" && !slices.ContainsFunc(root.Attr, answers)
		}
	}
}

// Verify reads the form field SAMLResponse, which must answer one request. The caller must see to it that this happens only once.
func (sp ServiceProvider) Verify(response, requestID string) (Assertion, error) {
	library, err := sp.library()
	if err != nil {
		return Assertion{}, err
	}
	signed, err := library.ParseXMLResponse(decode(response), []string{requestID}, library.AcsURL)
	if invalid, ok := errors.AsType[*saml.InvalidResponseError](err); ok {
		err = invalid.PrivateErr
	}
	if err != nil {
		return Assertion{}, explain(err)
	}
	a := Assertion{ID: signed.ID, Attributes: map[string][]string{}, AuthTime: signed.AuthnStatements[0].AuthnInstant}
	if name := signed.Subject.NameID; name != nil {
		a.NameID, a.NameIDFormat = strings.TrimSpace(name.Value), name.Format
	}
	for _, statement := range signed.AttributeStatements {
		for _, attribute := range statement.Attributes {
			for _, name := range slices.Compact([]string{attribute.Name, attribute.FriendlyName}) {
				for _, value := range attribute.Values {
					a.Attributes[name] = append(a.Attributes[name], strings.TrimSpace(value.Value))
				}
			}
		}
	}
	delete(a.Attributes, "")
	return a, nil
}

// advice is in order, since an error can be of several kinds.
var advice = []struct {
	kind  error
	cause string
}{
	{saml.ErrUntrustedCertificate, "it is signed with a certificate that is not in the metadata; load the provider's current metadata"},
	{saml.ErrCertificateNotValidNow, "its signing certificate has expired, or is not valid yet; renew it at the provider, and load the metadata again"},
	{saml.ErrUnsupported, "it uses SHA-1, or something else that is not accepted; sign with SHA-256"},
	{saml.ErrInvalidSignature, "its signature is missing or wrong; have the provider sign both the response and the assertion"},
	{saml.ErrDecryptionFailed, "it could not be decrypted; give the provider the certificate in this connection's metadata"},
	{saml.ErrAudienceMismatch, "it is for another audience; enter this connection's entity ID at the provider"},
	{saml.ErrDestinationMismatch, "it is for another address; enter this connection's ACS URL at the provider"},
	{saml.ErrIssuerMismatch, "its issuer is not the entity ID in the metadata; load the metadata of the app that sent it"},
	{saml.ErrRequestIDMismatch, "it answers another request"},
	{saml.ErrExpired, "it has expired; check the provider's clock"},
	{saml.ErrNotYetValid, "it is not valid yet; check the provider's clock"},
}

func explain(err error) *Refusal {
	refusal := &Refusal{Cause: "the SAML response was refused: ", UnknownKey: errors.Is(err, saml.ErrInvalidSignature)}
	if status, ok := errors.AsType[saml.ErrBadStatus](err); ok {
		return &Refusal{Cause: fmt.Sprintf("the provider answered with the status %.100q; check that the person is assigned to the app", status.Status)}
	}
	// The library does not export this one.
	if err.Error() == "signature element not present" {
		err = saml.ErrInvalidSignature
	}
	for _, known := range advice {
		if errors.Is(err, known.kind) {
			refusal.Cause += known.cause
			return refusal
		}
	}
	refusal.Cause += fmt.Sprintf("%.200q", err.Error())
	return refusal
}
