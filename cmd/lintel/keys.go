package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/lintel-id/lintel/internal/core"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/tokens/signingkey"
)

type keysCommands struct {
	List     keysListCommand     `cmd:"" help:"List the signing keys."`
	Rotate   keysRotateCommand   `cmd:"" help:"Publish a new signing key, which takes over in ten minutes."`
	Withdraw keysWithdrawCommand `cmd:"" help:"Delete a leaked key at once. APIs that verify offline then refuse what it signed."`
}

// keyOwner picks the issuer whose keys a command is about.
type keyOwner struct {
	Tenant  string  `placeholder:"SLUG" help:"Act on the keys of this tenant's own issuer. Default: the root's."`
	Storage storage `embed:""`
}

// change does something to the keys, and then prints them.
func (o *keyOwner) change(ctx context.Context, edit func(*signingkey.Service, caller.Caller) error) error {
	return o.Storage.use(ctx, func(rules *core.Core) error {
		who := caller.CommandLine("")
		if o.Tenant != "" {
			t, err := rules.Tenants.BySlug(ctx, o.Tenant)
			if err != nil {
				return fmt.Errorf("--tenant: %w", err)
			}
			who = caller.CommandLine(t.ID)
		}
		if err := edit(rules.Keys, who); err != nil {
			return err
		}
		return printKeys(ctx, rules.Keys, who)
	})
}

type keysListCommand struct {
	Owner keyOwner `embed:""`
}

func (c *keysListCommand) Run(ctx context.Context) error {
	return c.Owner.change(ctx, func(*signingkey.Service, caller.Caller) error { return nil })
}

type keysRotateCommand struct {
	Owner keyOwner `embed:""`
}

func (c *keysRotateCommand) Run(ctx context.Context) error {
	return c.Owner.change(ctx, func(keys *signingkey.Service, who caller.Caller) error { return keys.Rotate(ctx, who) })
}

type keysWithdrawCommand struct {
	ID    string   `arg:"" help:"The key's id. Put -- before one that starts with a hyphen."`
	Owner keyOwner `embed:""`
}

func (c *keysWithdrawCommand) Run(ctx context.Context) error {
	return c.Owner.change(ctx, func(keys *signingkey.Service, who caller.Caller) error { return keys.Withdraw(ctx, who, c.ID) })
}

func printKeys(ctx context.Context, service *signingkey.Service, who caller.Caller) error {
	ring, err := service.List(ctx, who)
	if err != nil {
		return err
	}
	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', 0)
	text := "ID\tALGORITHM\tCREATED\tSTATE\n"
	for _, k := range ring {
		state := string(k.State)
		switch {
		case k.State == signingkey.Waiting:
			state = "published, signs from " + k.SignsFrom.Format(time.RFC3339)
		case !k.ExpiresAt.IsZero():
			state = "retired, published until " + k.ExpiresAt.Format(time.RFC3339)
		}
		text += strings.Join([]string{k.ID, k.Algorithm, k.CreatedAt.Format(time.RFC3339), state}, "\t") + "\n"
	}
	_, err = io.WriteString(table, text)
	return errors.Join(err, table.Flush())
}
