package login_test

import (
	"crypto"
	"encoding/base64"
	"fmt"
	"net/http"
	"net/http/httptest"
	"net/url"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"github.com/beevik/etree"
	"github.com/crewjam/saml/xmlenc"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

const ann, signedIn = "ann@corp.example", "Ann Lee, "

// samlCompany is a company with a SAML connection too.
type samlCompany struct {
	Company
	idp SAML
	id  string
	s   *Server
}

func newSAMLCompany(s *Server) samlCompany {
	c := samlCompany{Company: s.Company(), idp: s.SAML(), s: s}
	c.id = c.Connect(c.Admin, M{"kind": "saml", "metadata": c.idp.Metadata(), "domains": []string{"corp.example"}}).Want(201).Has(M{"usable": true}).Text("id")
	return c
}

func (c samlCompany) depart() Page {
	return c.Depart(c.s.Browser(), c.id)
}

func (c samlCompany) answer() *Answer {
	return c.idp.Answer(c.depart(), ann)
}

func TestASignedOrEncryptedAssertionSignsIn(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := newSAMLCompany(s)
		c.answer().SignAssertion().Send().Says(signedIn, ann, "Verified")
		c.answer().SignResponse().Send().Says(signedIn)
		c.answer().SignAssertion().Encrypt(xmlenc.AES128GCM).Send().Says(signedIn)
		c.answer().SignAssertion().Encrypt(xmlenc.AES256CBC).SignResponse().Send().Says(signedIn)
		c.HasMembers(ann + " member")
	})
}

func TestABadAssertionIsRefusedAndItsCauseLogged(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c, impostor := newSAMLCompany(s), s.SAML()
		past := s.DB.Now().Add(-10 * time.Minute).Format(time.RFC3339)
		setting := func(path, name, value string) func(*Answer) {
			return func(a *Answer) {
				if element := a.Response.FindElement(path); name == "" {
					element.SetText(value)
				} else {
					element.CreateAttr(name, value)
				}
				a.SignAssertion()
			}
		}
		// forged is a copy of the signed assertion that names somebody else.
		forged := func(a *Answer) *etree.Element {
			copied := a.SignAssertion().Assertion.Copy()
			copied.FindElement(".//NameID").SetText("ceo@corp.example")
			return copied
		}
		for name, bad := range map[string]struct {
			cause  string
			change func(*Answer)
		}{
			"unsigned":                {"signature is missing or wrong", func(*Answer) {}},
			"unsigned, but encrypted": {"signature is missing or wrong", func(a *Answer) { a.Encrypt(xmlenc.AES128GCM) }},
			"CBC with no signature":   {"sign both", func(a *Answer) { a.SignAssertion().Encrypt(xmlenc.AES256CBC) }},
			"altered": {"signature is missing or wrong", func(a *Answer) {
				a.SignAssertion().Assertion.FindElement(".//NameID").SetText("ceo@corp.example")
			}},
			"wrapped: forged first": {"exactly one Assertion", func(a *Answer) { a.Response.InsertChildAt(a.Assertion.Index(), forged(a)) }},
			"wrapped: signed one inside": {"signature is missing or wrong", func(a *Answer) {
				outer := forged(a)
				outer.RemoveChild(outer.SelectElement("Signature"))
				outer.CreateElement("Advice").AddChild(a.Assertion)
				a.Response.AddChild(outer)
			}},
			"wrapped: signed one in the signature": {"signature is missing or wrong", func(a *Answer) {
				outer := forged(a)
				outer.SelectElement("Signature").CreateElement("ds:Object").AddChild(a.Assertion)
				a.Response.AddChild(outer)
			}},
			"wrapped: signed response inside": {"signature is missing or wrong", func(a *Answer) {
				signed := a.SignResponse().Response.Copy()
				a.Assertion.FindElement(".//NameID").SetText("ceo@corp.example")
				a.Response.CreateElement("samlp:Extensions").AddChild(signed)
			}},
			"expired":             {"has expired", setting(".//Conditions", "NotOnOrAfter", past)},
			"confirmation ended":  {"has expired", setting(".//SubjectConfirmationData", "NotOnOrAfter", past)},
			"another audience":    {"another audience", setting(".//Audience", "", "https://other.example/sp")},
			"another recipient":   {"another address", setting(".//SubjectConfirmationData", "Recipient", "https://other.example/acs")},
			"another destination": {"another address", setting(".", "Destination", "https://other.example/acs")},
			"another issuer":      {"its issuer", setting("Assertion/Issuer", "", "https://other.example/idp")},
			"another request":     {"another request", setting(".//SubjectConfirmationData", "InResponseTo", "_other")},
			"denied":              {"status:Responder", setting(".//StatusCode", "Value", "urn:oasis:names:tc:SAML:2.0:status:Responder")},
			"nested deeply": {"nested more than", func(a *Answer) {
				for inner, i := a.Response, 0; i < 20_000; i++ {
					inner = inner.CreateElement("a")
				}
			}},
		} {
			s.SQL(`DELETE FROM app_errors`)
			a := c.answer()
			bad.change(a)
			if page := a.Send(); page.Status != 403 || !strings.Contains(page.Words(), "was not accepted") {
				t.Errorf("%s: %d %s", name, page.Status, page.Words())
			}
			c.Logged(bad.cause)
		}
		impostor.SignIn(c.depart(), ann).Want(403)
		c.Logged("not in the metadata")
		weak := c.idp
		weak.Hash = crypto.SHA1
		weak.SignIn(c.depart(), ann).Want(403)
		c.Logged("SHA-1")
		late := c.answer().SignAssertion()
		s.Advance(9 * time.Minute)
		late.Send().Says("was not accepted")
		c.HasMembers()
	})
}

func TestACommentInANameIDHidesNothing(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := newSAMLCompany(s)
		a := c.idp.Answer(c.depart(), ann+".evil.example").SignAssertion()
		name := a.Assertion.FindElement(".//NameID")
		name.SetText(ann)
		name.CreateComment("")
		name.CreateText(".evil.example")
		a.Send().Want(403)
		c.HasMembers()
	})
}

func TestAnAssertionWorksOnceOnAnyNodeAndOnlyInTheBrowserThatBegan(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c, peer := newSAMLCompany(s), s.Peer()
		a := c.answer().SignAssertion()
		acs, _ := url.Parse(a.Request.AssertionConsumerServiceURL)
		form := a.Form().Encode()
		replies := Race(8, func(i int) Reply {
			return []*Server{s, peer}[i%2].Browser().Send("POST", acs.Path, form, "Sec-Fetch-Site", "cross-site")
		})
		if len(replies[303]) != 1 || len(replies[400]) != 7 {
			t.Fatalf("got %v", replies)
		}
		s.Browser().Open(replies[303][0].Header.Get("Location")).Says("began in another browser")
		c.Logged("sent twice")

		// The same assertion under the state of a new request, and its id in a new assertion.
		fresh := c.answer()
		a.RelayState = fresh.RelayState
		a.Send().Says("was not accepted")
		fresh = c.answer()
		fresh.Assertion.CreateAttr("ID", a.Assertion.SelectAttrValue("ID", ""))
		fresh.SignAssertion().Send().Says("was not accepted")
		c.Logged("used before")
		c.HasMembers()
	})
}

func TestAnAssertionReachesNoOutsiderAndNoAdmin(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := newSAMLCompany(s)
		for _, email := range []string{c.Member.Email, "ann@sub.corp.example", "ann@corp.example.org", "corp.example@example.com"} {
			c.idp.SignIn(c.depart(), email).Says("is not in a domain that this workspace has proved").Want(403)
		}
		c.Logged("an address at sub.corp.example")
		c.Tenant.Assign(c.Account("boss@corp.example", true), c.Tenant.Role("clients:manage")).Want(200)
		c.idp.SignIn(c.depart(), "boss@corp.example").Says("cannot speak for one").Want(403)

		// The NameID says that it is the address, so an attribute that the person may have typed does not count.
		a := c.idp.Answer(c.depart(), "guest@elsewhere.example")
		attribute := a.Assertion.FindElement(".//Attribute")
		attribute.CreateAttr("Name", "email")
		attribute.SelectElement("AttributeValue").SetText(ann)
		a.SignAssertion().Send().Want(403)
		c.HasMembers()
	})
}

func TestAnotherWorkspaceGainsNothingByTheSameEntityID(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c, rival := newSAMLCompany(s), s.SAML()
		persistent := func(a *Answer, email string) Page {
			a.Assertion.FindElement(".//NameID").CreateAttr("Format", "urn:oasis:names:tc:SAML:2.0:nameid-format:persistent")
			attribute := a.Assertion.FindElement(".//AttributeStatement").CreateElement("Attribute")
			attribute.CreateAttr("Name", "mail")
			attribute.CreateElement("AttributeValue").SetText(email)
			return a.SignAssertion().Send()
		}
		persistent(c.idp.Answer(c.depart(), "u1"), ann).Says(ann)
		other := Team{ID: c.Member.Workspace("Rival"), Tenant: c.Tenant}
		id := other.Connect(c.Tenant, M{"kind": "saml", "metadata": rival.Metadata(), "domains": []string{"rival.example"}}).Text("id")
		persistent(rival.Answer(other.Depart(s.Browser(), id), "u1"), "eve@rival.example").Says("eve@rival.example")
		persistent(c.idp.Answer(c.depart(), "u1"), "ann.lee@corp.example").Says("ann.lee@corp.example")
		c.HasMembers("ann.lee@corp.example member")
	})
}

func TestAStartFromTheDashboardBecomesAnOrdinaryRequest(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := newSAMLCompany(s)
		a := c.idp.Answer(c.depart(), "ceo@corp.example")
		a.RelayState = ""
		a.Response.RemoveAttr("InResponseTo")
		a.Assertion.FindElement(".//SubjectConfirmationData").RemoveAttr("InResponseTo")
		c.idp.SignIn(a.SignAssertion().Send(), ann).Says(signedIn)
		c.HasMembers(ann + " member")
	})
}

func TestCertificatesRollOver(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c, next := newSAMLCompany(s), s.SAML()
		path := c.Path("/connections/" + c.id)
		c.Admin.API("PATCH", path, M{"metadata": c.idp.Metadata(next)}).Want(200)
		c.idp.SignIn(c.depart(), ann).Says(signedIn)
		next.SignIn(c.depart(), ann).Says(signedIn)

		var published atomic.Value
		web := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { _, _ = fmt.Fprint(w, published.Load()) }))
		t.Cleanup(web.Close)
		published.Store(c.idp.Metadata())
		c.Admin.API("PATCH", path, M{"metadata_url": web.URL}).Want(200)
		published.Store(next.Metadata(c.idp))
		next.SignIn(c.depart(), ann).Want(403)
		s.Advance(2 * time.Minute)
		next.SignIn(c.depart(), ann).Says(signedIn)

		published.Store(next.Metadata())
		s.Advance(61 * time.Minute)
		c.idp.SignIn(c.depart(), ann).Want(403)
		published.Store("<html>Down for maintenance</html>")
		s.Advance(61 * time.Minute)
		next.SignIn(c.depart(), ann).Says(signedIn)
	})
}

func TestAProviderThatTakesOnlySignedFormsGetsOne(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		c := newSAMLCompany(s)
		metadata := strings.NewReplacer("HTTP-Redirect", "HTTP-POST", "<IDPSSODescriptor", `<IDPSSODescriptor WantAuthnRequestsSigned="true"`).
			Replace(c.idp.Metadata())
		c.Admin.API("PATCH", c.Path("/connections/"+c.id), M{"metadata": metadata}).Want(200)
		_, form := c.depart().Form("https://idp.example.com/sso?app=1")
		request, _ := base64.StdEncoding.DecodeString(form.Get("SAMLRequest"))
		if !strings.Contains(string(request), "rsa-sha256") || len(form.Get("RelayState")) > 80 {
			t.Errorf("got %s", request)
		}
	})
}

func TestMetadataAndResponsesAreTakenUpToTheirLimits(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		c := newSAMLCompany(s)
		good, path := c.idp.Metadata(), c.Path("/connections/"+c.id)
		padded := good + strings.Repeat(" ", 1<<20-len(good))
		c.Admin.API("PATCH", path, M{"metadata": padded}).Want(200)
		for metadata, says := range map[string]string{
			padded + " ":                   "at most 1 MiB",
			"not XML":                      "an XML document",
			strings.Repeat("<a>", 100_000): "nested more than",
			strings.ReplaceAll(good, "IDPSSO", "SPSSO"):                                                "no IDPSSODescriptor",
			strings.ReplaceAll(good, `use="signing"`, `use="encryption"`):                              "no signing certificate",
			strings.ReplaceAll(good, "https://idp.example.com/sso", "https://ann@idp.example.com/sso"): "sign-in address",
		} {
			c.Admin.API("PATCH", path, M{"metadata": metadata}).Refused(400, "validation_error", says)
		}
		a := c.answer()
		groups := a.Assertion.FindElement(".//AttributeStatement").CreateElement("Attribute")
		groups.CreateAttr("Name", "groups")
		for i := range 1000 {
			groups.CreateElement("AttributeValue").SetText(fmt.Sprintf("%0200d", i))
		}
		a.SignAssertion().Send().Says(signedIn)
		s.Browser().PostFromElsewhere(a.Request.AssertionConsumerServiceURL, url.Values{"SAMLResponse": {strings.Repeat("A", 512<<10)}}).Want(413)
	})
}
