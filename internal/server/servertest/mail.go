package servertest

import (
	"bytes"
	"io"
	"mime"
	"mime/multipart"
	"net/http"
	"net/mail"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// Mail is a message as its reader sees it.
type Mail struct {
	From, To, Subject, Text, HTML string
	// Link is the address in its text, without the origin.
	Link string
}

var linkInText = regexp.MustCompile(`(?m)^https?://[^/\s]+(/\S+)`)

// ReadMail decodes a message.
func (s *Server) ReadMail(raw io.Reader) Mail {
	s.T.Helper()
	message, err := mail.ReadMessage(raw)
	s.Check(err)
	header := func(name string) string {
		text, err := new(mime.WordDecoder).DecodeHeader(message.Header.Get(name))
		s.Check(err)
		return text
	}
	l := Mail{From: header("From"), To: strings.Trim(header("To"), "<>"), Subject: header("Subject")}
	_, params, err := mime.ParseMediaType(header("Content-Type"))
	s.Check(err)
	parts := multipart.NewReader(message.Body, params["boundary"])
	for _, into := range []*string{&l.Text, &l.HTML} {
		part, err := parts.NextPart()
		s.Check(err)
		text, err := io.ReadAll(part)
		s.Check(err)
		*into = string(text)
	}
	if links := linkInText.FindAllStringSubmatch(l.Text, -1); links != nil {
		l.Link = links[len(links)-1][1]
	}
	return l
}

// Mails sends what is queued, and takes every mail out of the outbox, oldest first.
func (s *Server) Mails() (mails []Mail) {
	s.T.Helper()
	s.Check(s.Node.Core.Recovery.SendResets(s.T.Context()))
	s.Check(s.Node.Core.Mail.Deliver(s.T.Context()))
	names, err := filepath.Glob(filepath.Join(s.outbox, "*.eml"))
	s.Check(err)
	for _, name := range names {
		raw, err := os.ReadFile(filepath.Clean(name))
		s.Check(err)
		s.Check(os.Remove(name))
		mails = append(mails, s.ReadMail(bytes.NewReader(raw)))
	}
	return mails
}

// Mail is Mails where exactly one is expected, to this address.
func (s *Server) Mail(to string) Mail {
	s.T.Helper()
	mails := s.Mails()
	if len(mails) != 1 || mails[0].To != to {
		s.T.Fatalf("want one mail to %s, but there were %+v", to, mails)
	}
	return mails[0]
}

// dropMail forgets a tenant's mail, as if it had never been queued.
func (s *Server) dropMail(tenantID string) {
	s.SQL(`DELETE FROM letters WHERE tenant_id = $1`, tenantID)
	s.SQL(`DELETE FROM counters WHERE name LIKE $1`, "letters%"+tenantID+"%")
}

// VerifyEmail has the user prove their address.
func (u User) VerifyEmail() {
	u.s.T.Helper()
	u.API(http.MethodPost, "/api/me/email/verification", nil).Want(http.StatusNoContent)
	u.Browser().Open(u.s.Mail(u.Email).Link).Submit("/verify", nil).Says("Your address is verified")
}
