package api_test

import (
	"encoding/json"
	"strings"
	"testing"
	"time"

	. "github.com/lintel-id/lintel/internal/server/servertest"
)

func TestAnExternalIDIsExactUniqueAndNoPlaceholder(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin, other := s.Signup(), s.Signup()
		create := func(by User, id any) Reply { return by.API("POST", "/api/users", M{"external_id": id}) }
		for sent, stored := range map[any]string{
			42: "42", "042": "042", "Ab/c": "Ab/c", "ab/c": "ab/c", json.Number("9007199254740993"): "9007199254740993",
			strings.Repeat("x", 255): strings.Repeat("x", 255),
		} {
			create(admin, sent).Want(201).Has(M{"external_id": stored, "email": "", "name": ""})
			admin.API("GET", "/api/users?"+M{"external_id": stored}.Encode(), nil).Lists("external_id", stored)
		}
		create(admin, "42").Refused(409, "conflict", "external_id")
		create(other, "42").Want(201)
		app := admin.Client()
		for _, bad := range []any{
			"", "-", "null", "undefined", "None", "NaN", "4 2", " 42", "é", "a\n", strings.Repeat("x", 256), 4.5, true, M{},
			admin.ID, strings.ToUpper(admin.ID), other.ID, admin.Workspace("Design"), app.ClientID, app.ID,
		} {
			create(admin, bad).Refused(400, "validation_error")
		}
		admin.API("GET", "/api/users?external_id=", nil).Lists("id")
		admin.API("GET", "/api/users?email=", nil).Lists("id")
		admin.API("GET", "/api/users?email="+strings.ToUpper(admin.Email), nil).Lists("id", admin.ID)
		admin.API("GET", "/api/users?email="+other.Email, nil).Lists("id")

		admin.API("PUT", "/api/users/"+admin.ID, M{"external_id": admin.ID}).Has(M{"external_id": admin.ID})
		admin.API("PUT", "/api/users/"+admin.ID, M{"external_id": 42}).Refused(409, "conflict")
		admin.API("PUT", "/api/users/"+admin.ID, M{"external_id": nil}).Has(M{"external_id": nil})
		admin.API("POST", "/api/users", M{"email": "cy@example.com", "first_name": "Cy"}).Refused(400, "validation_error", "password")
	})
}

func TestAnImportCannotGiveAUserAnothersExternalIDAsTheirOwnID(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		const id = "00000000-0000-4000-8000-000000000042"
		admin := s.Signup()
		admin.API("POST", "/api/users", M{"external_id": id}).Want(201)
		s.Send("POST", "/api/users/import", "id,email\n"+id+",eve@example.com\n", "Authorization", "Bearer "+admin.Token).Has(M{"failed": 1})
		s.Send("POST", "/api/users/import", "id,external_id,email\n"+id+",7,eve@example.com\n", "Authorization", "Bearer "+admin.Token).Has(M{"created": 1})
		admin.API("GET", "/api/users/"+id, nil).Want(404)
	})
}

func TestAnAdminChangesAnAddressAndVouchesForIt(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		bob := admin.Member()
		path := "/api/users/" + bob.ID
		admin.API("PUT", path, M{"email_verified": true}).Has(M{"email_verified": true})
		admin.API("PUT", path, M{"email": admin.Email}).Refused(409, "conflict")
		admin.API("PUT", path, M{"email": " "}).Refused(400, "validation_error", "email")
		admin.API("PUT", path, M{"email": ""}).Has(M{"email": bob.Email})
		admin.API("PUT", path, M{"email": " New@example.com"}).Has(M{"email": "new@example.com", "email_verified": false})
		if mail := s.Mail(bob.Email); mail.Subject != "An admin changed your email address" {
			t.Errorf("the old address got %q", mail.Subject)
		}
		s.Post("/api/auth/login", bob.Credentials()).Want(401)
		admin.API("PUT", path, M{"email": "bob@example.com", "email_verified": true}).Has(M{"email_verified": true})
		s.Post("/api/auth/login", bob.Credentials(M{"email": "bob@example.com"})).Want(200)

		// An admin's word counts in their own tenant alone. A founder cannot hold a stranger's address with it either.
		admin.API("PUT", "/api/users/"+admin.ID, M{"email": "carol@example.com", "email_verified": true}).Want(200)
		s.Signup(M{"email": "bob@example.com"})
		s.Signup(M{"email": "carol@example.com"})

		s.Advance(11 * time.Minute)
		admin.API("PUT", "/api/users/"+admin.ID, M{"email": "dave@example.com"}).Refused(403, "recent_login_required")
	})
}

func TestUsersSetTheirProfileButNotWhatIsTrusted(t *testing.T) {
	Run(t, func(t *testing.T, s *Server) {
		admin := s.Signup()
		bob := admin.Member()
		path := "/api/users/" + bob.ID
		admin.API("PUT", path, M{"external_id": 42, "metadata": M{"plan": "free", "seats": 3}}).Want(200)
		bob.API("PUT", path, M{"external_id": 43, "metadata": M{"plan": "pro"}, "email": "b@example.com", "email_verified": true}).
			Has(M{"external_id": "42", "metadata.plan": "free", "email": bob.Email, "email_verified": false})
		profile := M{"username": "bob", "picture": "https://example.com/b.png", "locale": "de-CH", "zoneinfo": "Europe/Zurich", "phone_number": "+41 1"}
		whole := M(bob.API("GET", "/api/me", nil).Value("").(map[string]any))
		bob.API("PUT", path, whole.With(profile)).Has(profile).Has(M{"metadata.plan": "free"})
		bob.API("PUT", path, M{"picture": "javascript:alert(1)"}).Refused(400, "validation_error", "picture")

		admin.API("PUT", "/api/scopes/phone", M{"description": "See your number"}).Want(200)
		app := admin.Client()
		info := func(scope string) Reply {
			return s.Get("/api/oidc/userinfo", app.Tokens(bob, scope).Text("access_token"))
		}
		info("openid").HasOnly("sub tenant_id")
		info("openid phone").HasOnly("sub tenant_id phone_number phone_number_verified")
		bob.API("PUT", path, M{"zoneinfo": nil}).Has(M{"zoneinfo": nil, "locale": "de-CH"})
		info("profile").HasOnly("sub tenant_id name given_name family_name updated_at preferred_username picture locale")

		sized := func(bytes int) M { return M{"metadata": M{"a": strings.Repeat("x", bytes-len(`{"a":""}`))}} }
		admin.API("PUT", path, sized(16<<10)).Want(200)
		admin.API("PUT", path, sized(16<<10+1)).Refused(400, "validation_error", "16 KiB")
		admin.API("PUT", path, M{"metadata": []int{1}}).Refused(400, "validation_error", "metadata")
		if r := admin.API("PUT", path, M{"metadata": M{"n": json.Number("9007199254740993")}}); !strings.Contains(r.Body, `"metadata":{"n":9007199254740993}`) {
			t.Errorf("a large number was not kept: %s", r)
		}
	})
}

func TestChangingYourOwnAddressNeedsYourSecondFactor(t *testing.T) {
	Run(t, func(_ *testing.T, s *Server) {
		admin := s.Signup()
		admin.Login().AddTOTP()
		admin.API("PUT", "/api/users/"+admin.ID, M{"email": "eve@example.com"}).Refused(403, "recent_login_required", "second factor")
	})
}
