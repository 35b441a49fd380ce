package servertest

import (
	"bytes"
	"compress/flate"
	"crypto"
	"crypto/rand"
	"crypto/x509"
	"encoding/base64"
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"net/url"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml"
	"github.com/crewjam/saml/xmlenc"
	dsig "github.com/russellhaering/goxmldsig"

	ownsaml "github.com/lintel-id/lintel/internal/infra/saml"
)

// SAML is a SAML provider that signs whatever a test says.
type SAML struct {
	EntityID string
	// Hash is what it signs with.
	Hash crypto.Hash

	s                *Server
	key, certificate []byte
}

// SAML makes one, with a key of its own.
func (s *Server) SAML() SAML {
	key, certificate, err := ownsaml.NewKey(s.DB.Now())
	s.Check(err)
	return SAML{EntityID: "https://idp.example.com/entity", Hash: crypto.SHA256, s: s, key: key, certificate: certificate}
}

// Metadata lists the provider's certificate, and those of any more.
func (p SAML) Metadata(more ...SAML) string {
	var keys string
	for _, signer := range append(more, p) {
		keys += `<KeyDescriptor use="signing"><KeyInfo xmlns="http://www.w3.org/2000/09/xmldsig#"><X509Data><X509Certificate>` +
			base64.StdEncoding.EncodeToString(signer.certificate) + `</X509Certificate></X509Data></KeyInfo></KeyDescriptor>`
	}
	return fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>
<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID=%q>
  <IDPSSODescriptor protocolSupportEnumeration="urn:oasis:names:tc:SAML:2.0:protocol">%s
    <SingleSignOnService Binding=%q Location="https://idp.example.com/sso?app=1"/>
  </IDPSSODescriptor>
</EntityDescriptor>`, p.EntityID, keys, saml.HTTPRedirectBinding)
}

// Answer is a response that a test can change before it is sent.
type Answer struct {
	Request             saml.AuthnRequest
	RelayState          string
	Response, Assertion *etree.Element

	provider SAML
	browser  *Browser
}

const samlResponse = `<samlp:Response xmlns:samlp="urn:oasis:names:tc:SAML:2.0:protocol"
  ID="_r%[1]s" Version="2.0" IssueInstant="%[2]s" Destination="%[4]s" InResponseTo="%[5]s">
<Issuer xmlns="urn:oasis:names:tc:SAML:2.0:assertion">%[6]s</Issuer>
<samlp:Status><samlp:StatusCode Value="urn:oasis:names:tc:SAML:2.0:status:Success"/></samlp:Status>
<Assertion xmlns="urn:oasis:names:tc:SAML:2.0:assertion" ID="_a%[1]s" Version="2.0" IssueInstant="%[2]s">
  <Issuer>%[6]s</Issuer>
  <Subject>
    <NameID Format="urn:oasis:names:tc:SAML:1.1:nameid-format:emailAddress">%[8]s</NameID>
    <SubjectConfirmation Method="urn:oasis:names:tc:SAML:2.0:cm:bearer">
      <SubjectConfirmationData InResponseTo="%[5]s" NotOnOrAfter="%[3]s" Recipient="%[4]s"/>
    </SubjectConfirmation>
  </Subject>
  <Conditions NotBefore="%[2]s" NotOnOrAfter="%[3]s"><AudienceRestriction><Audience>%[7]s</Audience></AudienceRestriction></Conditions>
  <AuthnStatement AuthnInstant="%[2]s">
    <AuthnContext><AuthnContextClassRef>urn:oasis:names:tc:SAML:2.0:ac:classes:Password</AuthnContextClassRef></AuthnContext>
  </AuthnStatement>
  <AttributeStatement>
    <Attribute Name="firstName"><AttributeValue>Ann</AttributeValue></Attribute>
    <Attribute Name="http://schemas.xmlsoap.org/ws/2005/05/identity/claims/surname"><AttributeValue>Lee</AttributeValue></Attribute>
  </AttributeStatement>
</Assertion>
</samlp:Response>`

// Answer returns a good response, not yet signed, to the request that a browser was sent with.
func (p SAML) Answer(departed Page, email string) *Answer {
	s := p.s
	s.T.Helper()
	to, err := url.Parse(departed.Header.Get("Location"))
	if err != nil || !to.Query().Has("SAMLRequest") {
		s.T.Fatalf("want a redirect to the provider, but %s: %s", to, departed.Words())
	}
	a := &Answer{RelayState: to.Query().Get("RelayState"), provider: p, browser: departed.browser}
	packed, err := base64.StdEncoding.DecodeString(to.Query().Get("SAMLRequest"))
	s.Check(err)
	request, err := io.ReadAll(flate.NewReader(bytes.NewReader(packed)))
	s.Check(errors.Join(err, xml.Unmarshal(request, &a.Request)))
	document, now := etree.NewDocument(), s.DB.Now()
	s.Check(document.ReadFromString(fmt.Sprintf(samlResponse, rand.Text(), now.Format(time.RFC3339), now.Add(5*time.Minute).Format(time.RFC3339),
		a.Request.AssertionConsumerServiceURL, a.Request.ID, p.EntityID, a.Request.Issuer.Value, email)))
	a.Response, a.Assertion = document.Root(), document.FindElement("//Assertion")
	return a
}

// SignIn sends a good, signed response.
func (p SAML) SignIn(departed Page, email string) Page {
	p.s.T.Helper()
	return p.Answer(departed, email).SignAssertion().Send()
}

func (p SAML) sign(element *etree.Element) {
	key, err := x509.ParsePKCS1PrivateKey(p.key)
	p.s.Check(err)
	signer, err := dsig.NewSigningContext(key, [][]byte{p.certificate})
	p.s.Check(err)
	signer.Hash, signer.Canonicalizer = p.Hash, dsig.MakeC14N10ExclusiveCanonicalizerWithPrefixList("")
	signature, err := signer.ConstructSignature(element.Copy(), true)
	p.s.Check(err)
	element.InsertChildAt(element.SelectElement("Issuer").Index()+1, signature)
}

// SignAssertion signs the assertion as it is now.
func (a *Answer) SignAssertion() *Answer {
	a.provider.sign(a.Assertion)
	return a
}

// SignResponse signs the whole response as it is now.
func (a *Answer) SignResponse() *Answer {
	a.provider.sign(a.Response)
	return a
}

// Encrypt encrypts the assertion to the certificate in Lintel's metadata.
func (a *Answer) Encrypt(cipher xmlenc.BlockCipher) *Answer {
	s := a.provider.s
	metadata := etree.NewDocument()
	s.Check(metadata.ReadFromString(s.Get(a.Request.Issuer.Value, "").Want(200).Body))
	der, err := base64.StdEncoding.DecodeString(metadata.FindElement("//KeyDescriptor[@use='encryption']//X509Certificate").Text())
	s.Check(err)
	certificate, err := x509.ParseCertificate(der)
	s.Check(err)
	plain, err := etree.NewDocumentWithRoot(a.Assertion).WriteToBytes()
	s.Check(err)
	encrypter := xmlenc.OAEP()
	encrypter.BlockCipher = cipher
	data, err := encrypter.Encrypt(certificate, plain, nil)
	s.Check(err)
	wrapper := a.Response.CreateElement("EncryptedAssertion")
	wrapper.CreateAttr("xmlns", "urn:oasis:names:tc:SAML:2.0:assertion")
	wrapper.AddChild(data)
	return a
}

// Form is what the provider's page posts.
func (a *Answer) Form() url.Values {
	text, err := etree.NewDocumentWithRoot(a.Response.Copy()).WriteToBytes()
	a.provider.s.Check(err)
	return url.Values{"SAMLResponse": {base64.StdEncoding.EncodeToString(text)}, "RelayState": {a.RelayState}}
}

// Send posts it in the browser that began.
func (a *Answer) Send() Page {
	a.provider.s.T.Helper()
	return a.browser.PostFromElsewhere(a.Request.AssertionConsumerServiceURL, a.Form())
}
