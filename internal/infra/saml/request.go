package saml

import (
	"crypto/rand"
	"crypto/rsa"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/base64"
	"errors"
	"net/url"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	dsig "github.com/russellhaering/goxmldsig"
)

// ServiceProvider is one side of a connection, at one moment.
type ServiceProvider struct {
	EntityID, ACSURL string
	// Key decrypts assertions, and signs requests where the provider wants that. It and Certificate come from [NewKey].
	Key, Certificate []byte
	IdentityProvider IdentityProvider
	Now              time.Time
}

// NewKey makes a service provider's key and its certificate, both as DER.
func NewKey(now time.Time) (key, certificate []byte, err error) {
	private, err := rsa.GenerateKey(rand.Reader, 2048)
	if err != nil {
		return nil, nil, err
	}
	// The certificate only carries the key, and every provider would have to be given a new one by hand.
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: "Lintel"}, NotBefore: now.Add(-time.Hour), NotAfter: now.AddDate(20, 0, 0),
		KeyUsage: x509.KeyUsageDigitalSignature | x509.KeyUsageKeyEncipherment,
	}
	certificate, err = x509.CreateCertificate(rand.Reader, template, template, &private.PublicKey, private)
	return x509.MarshalPKCS1PrivateKey(private), certificate, err
}

func (sp ServiceProvider) library() (*saml.ServiceProvider, error) {
	key, badKey := x509.ParsePKCS1PrivateKey(sp.Key)
	certificate, badCertificate := x509.ParseCertificate(sp.Certificate)
	acs, badAddress := url.Parse(sp.ACSURL)
	if err := errors.Join(badKey, badCertificate, badAddress); err != nil {
		return nil, err
	}
	library := &saml.ServiceProvider{
		EntityID: sp.EntityID, AcsURL: *acs, Key: key, Certificate: certificate, IDPMetadata: sp.IdentityProvider.descriptor(),
		Clock: dsig.NewFakeClockAt(sp.Now), AuthnNameIDFormat: saml.UnspecifiedNameIDFormat,
		// Keycloak refuses a request without a format.
		SendUnspecifiedNameIDFormat:      true,
		AssertionConsumerServiceBindings: []string{saml.HTTPPostBinding}, MetadataOmitValidUntil: true,
		RejectSHA1Signatures: true, RejectUnknownConditions: true, RequireSignedResponseForCBC: true,
	}
	if sp.IdentityProvider.WantsSignature {
		library.SignatureMethod = dsig.RSASHA256SignatureMethod
	}
	return library, nil
}

// Request returns where to send a browser, and the form to post there if the provider takes no redirect.
// The id must be an XML name. With fresh, the provider is asked to have the person sign in again.
func (sp ServiceProvider) Request(id, relayState string, fresh bool) (address string, form url.Values, err error) {
	library, err := sp.library()
	if err != nil {
		return "", nil, err
	}
	if fresh {
		library.ForceAuthn = &fresh
	}
	// Under this binding the library does not sign yet, so the id can still be replaced.
	request, err := library.MakeAuthenticationRequest(sp.IdentityProvider.SignInURL, saml.HTTPRedirectBinding, saml.HTTPPostBinding)
	if err != nil {
		return "", nil, err
	}
	if request.ID = id; !sp.IdentityProvider.Post {
		to, err := request.Redirect(relayState, library)
		if err != nil {
			return "", nil, err
		}
		return to.String(), nil, nil
	}
	if sp.IdentityProvider.WantsSignature {
		if err := library.SignAuthnRequest(request); err != nil {
			return "", nil, err
		}
	}
	document, err := etree.NewDocumentWithRoot(request.Element()).WriteToBytes()
	return request.Destination, url.Values{"SAMLRequest": {base64.StdEncoding.EncodeToString(document)}, "RelayState": {relayState}}, err
}
