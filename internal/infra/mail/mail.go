// Package mail sends a message over SMTP, or writes it to a folder.
package mail

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net"
	netmail "net/mail"
	"net/url"
	"os"
	"path/filepath"
	"strconv"
	"time"

	gomail "github.com/wneessen/go-mail"
)

// Timeout bounds the sending of one message.
const Timeout = 30 * time.Second

// ErrRejected is wrapped by a failure that trying again would not mend.
var ErrRejected = errors.New("the message was rejected")

// Message is one mail, in text and in HTML.
type Message struct {
	// ID stays the same when a message is sent again.
	ID string
	// Sender is the name beside the From address.
	Sender, To, Subject, Text, HTML string
}

// Mailer sends messages from one address.
type Mailer struct {
	from   *netmail.Address
	folder string
	host   string
	smtp   []gomail.Option
}

// New returns a mailer that writes each message to a file in a folder, until [Mailer.UseSMTP] is called.
func New(from, folder string) (*Mailer, error) {
	address, err := netmail.ParseAddress(from)
	if err != nil {
		return nil, errors.New("must be an address such as no-reply@example.com")
	}
	return &Mailer{from: address, folder: folder}, nil
}

// UseSMTP takes an smtp:// or smtps:// URL. The first insists on STARTTLS, unless the host is loopback or the URL ends in "?tls=off".
func (m *Mailer) UseSMTP(address string) error {
	u, err := url.Parse(address)
	if err != nil || u.Hostname() == "" || u.Scheme != "smtp" && u.Scheme != "smtps" || u.RawQuery != "" && u.RawQuery != "tls=off" {
		// The parser's message can quote the password.
		return errors.New("must be a URL such as smtp://user:password@mail.example.com:587, or smtps:// for TLS from the start")
	}
	port, err := strconv.Atoi(cmp.Or(u.Port(), map[string]string{"smtp": "587", "smtps": "465"}[u.Scheme]))
	if err != nil {
		return err
	}
	m.host, m.smtp = u.Hostname(), []gomail.Option{gomail.WithPort(port), gomail.WithTimeout(Timeout)}
	auth := gomail.SMTPAuthAutoDiscover
	switch {
	case u.Scheme == "smtps":
		m.smtp = append(m.smtp, gomail.WithSSL())
	case u.RawQuery != "" || m.host == "localhost" || net.ParseIP(m.host).IsLoopback():
		m.smtp, auth = append(m.smtp, gomail.WithTLSPolicy(gomail.NoTLS)), gomail.SMTPAuthPlainNoEnc
	}
	if password, _ := u.User.Password(); u.User != nil {
		m.smtp = append(m.smtp, gomail.WithSMTPAuth(auth), gomail.WithUsername(u.User.Username()), gomail.WithPassword(password))
	}
	_, err = gomail.NewClient(m.host, m.smtp...)
	return err
}

// Send delivers a message.
func (m *Mailer) Send(ctx context.Context, message Message) error {
	composed, err := m.compose(message)
	if err != nil {
		return fmt.Errorf("%w: %w", ErrRejected, err)
	}
	if m.smtp == nil {
		return m.write(message.ID, composed)
	}
	client, err := gomail.NewClient(m.host, m.smtp...)
	if err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, Timeout)
	defer cancel()
	err = client.DialAndSendWithContext(ctx, composed)
	if composed.IsDelivered() {
		// Only the goodbye can have failed.
		return nil
	}
	// A refusal of the sender or the password is the operator's to mend, and the message should wait for that.
	if refusal, ok := errors.AsType[*gomail.SendError](err); ok && refusal.ErrorCode() >= 500 && refusal.Reason != gomail.ErrSMTPMailFrom {
		return fmt.Errorf("%w: %w", ErrRejected, err)
	}
	return err
}

func (m *Mailer) compose(message Message) (*gomail.Msg, error) {
	composed := gomail.NewMsg(gomail.WithNoDefaultUserAgent())
	composed.FromMailAddress(&netmail.Address{Name: cmp.Or(message.Sender, m.from.Name), Address: m.from.Address})
	composed.Subject(message.Subject)
	composed.SetMessageIDWithValue(message.ID + "@lintel")
	composed.SetGenHeader("Auto-Submitted", "auto-generated")
	composed.SetBodyString(gomail.TypeTextPlain, message.Text)
	composed.AddAlternativeString(gomail.TypeTextHTML, message.HTML)
	return composed, composed.To(message.To)
}

func (m *Mailer) write(id string, composed *gomail.Msg) error {
	var text bytes.Buffer
	if _, err := composed.WriteTo(&text); err != nil {
		return err
	}
	if err := os.MkdirAll(m.folder, 0o700); err != nil {
		return err
	}
	// Whoever watches the folder must never find half a message.
	partial := filepath.Join(m.folder, "."+id)
	if err := os.WriteFile(partial, text.Bytes(), 0o600); err != nil {
		return err
	}
	return os.Rename(partial, filepath.Join(m.folder, id+".eml"))
}
