package main

import (
	"cmp"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/lintel-id/lintel/internal/infra/mail"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// mailSettings says where mail goes.
type mailSettings struct {
	SMTP     string `env:"LINTEL_SMTP" name:"smtp" placeholder:"URL" help:"An smtp:// or smtps:// URL. Without one, mail is written to outbox/ in --data."`
	MailFrom string `env:"LINTEL_MAIL_FROM" placeholder:"ADDRESS" help:"The address that mail comes from. Default: no-reply at the issuer's host."`
}

func (s mailSettings) mailer(site wire.Site, data string) (*mail.Mailer, error) {
	mailer, err := mail.New(cmp.Or(s.MailFrom, "no-reply@"+strings.ReplaceAll(site.Hostname(), ":", "-")), filepath.Join(data, "outbox"))
	if err != nil {
		return nil, fmt.Errorf("--mail-from %w", err)
	}
	if s.SMTP == "" {
		return mailer, nil
	}
	if err := mailer.UseSMTP(s.SMTP); err != nil {
		return nil, fmt.Errorf("--smtp %w", err)
	}
	return mailer, nil
}
