package main

import (
	"context"
	"errors"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/tokens/signingkey"
)

type keysCommands struct {
	List     keysListCommand     `cmd:"" help:"List the signing keys."`
	Rotate   keysRotateCommand   `cmd:"" help:"Publish a new signing key, which takes over in ten minutes."`
	Withdraw keysWithdrawCommand `cmd:"" help:"Delete a leaked key at once. APIs that verify offline then refuse what it signed."`
}

type keysListCommand struct {
	Storage storage `embed:""`
}

func (c *keysListCommand) Run(ctx context.Context) error {
	return c.Storage.use(ctx, func(rules *core.Core) error { return printKeys(ctx, rules.Keys) })
}

type keysRotateCommand struct {
	Storage storage `embed:""`
}

func (c *keysRotateCommand) Run(ctx context.Context) error {
	return c.Storage.use(ctx, func(rules *core.Core) error {
		if err := rules.Keys.Rotate(ctx); err != nil {
			return err
		}
		return printKeys(ctx, rules.Keys)
	})
}

type keysWithdrawCommand struct {
	ID      string  `arg:"" help:"The key's id. Put -- before one that starts with a hyphen."`
	Storage storage `embed:""`
}

func (c *keysWithdrawCommand) Run(ctx context.Context) error {
	return c.Storage.use(ctx, func(rules *core.Core) error {
		if err := rules.Keys.Withdraw(ctx, c.ID); err != nil {
			return err
		}
		return printKeys(ctx, rules.Keys)
	})
}

func printKeys(ctx context.Context, service *signingkey.Service) error {
	ring, err := service.List(ctx)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	text := "ID\tALGORITHM\tCREATED\tSTATE\n"
	for _, k := range ring {
		state := "retired"
		switch {
		case ring.Signer(k.Algorithm, time.Now()).ID == k.ID:
			state = "signing"
		case k.SignsFrom.After(time.Now()):
			state = "published, signs from " + k.SignsFrom.Format(time.RFC3339)
		case !k.ExpiresAt.IsZero():
			state = "retired, published until " + k.ExpiresAt.Format(time.RFC3339)
		}
		text += strings.Join([]string{k.ID, k.Algorithm, k.CreatedAt.Format(time.RFC3339), state}, "\t") + "\n"
	}
	_, err = io.WriteString(table, text)
	return errors.Join(err, table.Flush())
}
