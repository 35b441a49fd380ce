package console

import (
	"cmp"
	"io"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/login/userimport"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// importUsersPage gets nil until a file has been read.
var importUsersPage = layout.NewPage[*userimport.Report](templates, "user_import")

func showImportUsers(v *view.Visit) error {
	if err := needs(v, caller.ManageUsers); err != nil {
		return err
	}
	return importUsersPage.Show(v, nil)
}

func (c console) importUsers(v *view.Visit) error {
	_, err := wire.LongUpload(v.Writer, v.Request, userimport.MaxBytes, userimport.Timeout)
	if err = cmp.Or(needs(v, caller.ManageUsers), err); err != nil {
		return err
	}
	report, err := c.UserImports.Import(v.Context(), v.Session.Caller(), userimport.Upload{File: v.Stream, DryRun: v.Form.Ticked("dry_run")})
	if err != nil {
		return v.Retry(err, showImportUsers)
	}
	return importUsersPage.Show(v, &report)
}

func (c console) importProgress(v *view.Visit) error {
	return v.ReplyJSON(c.UserImports.Progress(v.Context(), v.Session.Caller()))
}

func (c console) exportUsers(v *view.Visit) error {
	return wire.Download(v.Context(), v.Writer, "users.csv", func(w io.Writer) error { return c.UserImports.Export(v.Context(), v.Session.Caller(), w) })
}
