// Package saml is the service provider's side of SAML 2.0 web sign-in, with strict settings. github.com/crewjam/saml does the XML and its signatures.
package saml

import (
	"bytes"
	"cmp"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/crewjam/saml"
	"github.com/crewjam/saml/samlsp"
)

const (
	// MaxMetadata is the longest document, in bytes.
	MaxMetadata = 1 << 20

	maxCertificates     = 10
	maxCertificateBytes = 8 << 10
	maxEntityID         = 1024
)

// IdentityProvider is what is needed of one's metadata.
type IdentityProvider struct {
	EntityID  string `json:"entity_id"`
	SignInURL string `json:"sign_in_url"`
	// Post means that it takes a request only as a form.
	Post           bool `json:"post,omitempty"`
	WantsSignature bool `json:"wants_signature,omitempty"`
	// Certificates are all trusted, so that one can be added before the provider turns to it. Each is DER.
	Certificates [][]byte `json:"certificates"`
}

// ParseMetadata reads a provider's document, as UTF-8. Its errors read on from a field's name.
func ParseMetadata(document []byte) (IdentityProvider, error) {
	if len(document) > MaxMetadata {
		return IdentityProvider{}, errors.New("must be at most 1 MiB")
	}
	entity, err := samlsp.ParseMetadata(withoutDeclaration(document))
	switch {
	case errors.Is(err, io.EOF):
		return IdentityProvider{}, errors.New("must be SAML metadata, which is an XML document")
	case err != nil:
		return IdentityProvider{}, fmt.Errorf("is not SAML metadata: %.200s", err.Error())
	case len(entity.IDPSSODescriptors) == 0:
		return IdentityProvider{}, errors.New("has no IDPSSODescriptor; use the identity provider's metadata, and not an app's")
	case entity.EntityID == "" || len(entity.EntityID) > maxEntityID:
		return IdentityProvider{}, fmt.Errorf("must have an entityID of at most %d bytes", maxEntityID)
	}
	idp, reader := IdentityProvider{EntityID: entity.EntityID}, saml.ServiceProvider{IDPMetadata: entity}
	redirect := reader.GetSSOBindingLocation(saml.HTTPRedirectBinding)
	if idp.SignInURL, idp.Post = cmp.Or(redirect, reader.GetSSOBindingLocation(saml.HTTPPostBinding)), redirect == ""; idp.SignInURL == "" {
		return IdentityProvider{}, errors.New("has no SingleSignOnService with the HTTP-Redirect or HTTP-POST binding")
	}
	for _, role := range entity.IDPSSODescriptors {
		idp.WantsSignature = idp.WantsSignature || role.WantAuthnRequestsSigned != nil && *role.WantAuthnRequestsSigned
		for _, key := range role.KeyDescriptors {
			if err := idp.trust(key); err != nil {
				return IdentityProvider{}, err
			}
		}
	}
	if len(idp.Certificates) == 0 {
		return IdentityProvider{}, errors.New("has no signing certificate")
	}
	return idp, nil
}

// withoutDeclaration drops what comes before the document. A file that has been converted to UTF-8 may still name its old encoding there.
func withoutDeclaration(document []byte) []byte {
	document = bytes.TrimLeft(document, "\ufeff \t\r\n")
	if bytes.HasPrefix(document, []byte("<?xml ")) {
		_, document, _ = bytes.Cut(document, []byte("?>"))
	}
	return document
}

func (idp *IdentityProvider) trust(key saml.KeyDescriptor) error {
	if key.Use == "encryption" {
		return nil
	}
	for _, listed := range key.KeyInfo.X509Data.X509Certificates {
		der, _ := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(listed.Data), ""))
		if _, err := x509.ParseCertificate(der); err != nil || len(der) > maxCertificateBytes {
			return errors.New("has a signing certificate that cannot be read")
		}
		if !slices.ContainsFunc(idp.Certificates, func(known []byte) bool { return bytes.Equal(known, der) }) {
			idp.Certificates = append(idp.Certificates, der)
		}
		if len(idp.Certificates) > maxCertificates {
			return fmt.Errorf("must have at most %d signing certificates", maxCertificates)
		}
	}
	return nil
}

// Trusted returns the certificates.
func (idp IdentityProvider) Trusted() (all []*x509.Certificate) {
	for _, der := range idp.Certificates {
		// It was parsed before it was kept.
		if certificate, err := x509.ParseCertificate(der); err == nil {
			all = append(all, certificate)
		}
	}
	return all
}

func (idp IdentityProvider) descriptor() *saml.EntityDescriptor {
	var role saml.IDPSSODescriptor
	for _, der := range idp.Certificates {
		key := saml.KeyDescriptor{Use: "signing"}
		key.KeyInfo.X509Data.X509Certificates = []saml.X509Certificate{{Data: base64.StdEncoding.EncodeToString(der)}}
		role.KeyDescriptors = append(role.KeyDescriptors, key)
	}
	return &saml.EntityDescriptor{EntityID: idp.EntityID, IDPSSODescriptors: []saml.IDPSSODescriptor{role}}
}

// Metadata is the service provider's own document.
func (sp ServiceProvider) Metadata() ([]byte, error) {
	library, err := sp.library()
	if err != nil {
		return nil, err
	}
	document, err := xml.MarshalIndent(library.Metadata(), "", "  ")
	return append([]byte(xml.Header), document...), err
}
