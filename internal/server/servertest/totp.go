package servertest

import (
	"net/http"
	"time"

	"github.com/pquerna/otp/totp"
)

// OTP is the code that an authenticator app shows now.
func (s *Server) OTP(secret string) string {
	code, err := totp.GenerateCode(secret, s.DB.Now())
	s.Check(err)
	return code
}

// AddTOTP gives the user an authenticator app, and moves the clock past the code that this used.
func (u User) AddTOTP() (secret string, recovery Reply) {
	u.s.T.Helper()
	offer := u.API(http.MethodPost, "/api/me/totp", nil).Want(http.StatusOK)
	recovery = u.API(http.MethodPut, "/api/me/totp", M{"offer": offer.Text("offer"), "otp": u.s.OTP(offer.Text("secret"))}).Want(http.StatusOK)
	u.s.Advance(time.Minute)
	u.s.Mails()
	return offer.Text("secret"), recovery
}
