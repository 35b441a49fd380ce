package console

import (
	"cmp"
	"io"
	"slices"
	"strconv"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/userimport"
	"github.com/lintel-id/lintel/internal/web/pages/layout"
	"github.com/lintel-id/lintel/internal/web/pages/view"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// maxMapped is how many columns the form has a choice for.
const maxMapped = 200

type importData struct {
	// Report is nil until a file has been read.
	Report *userimport.Report
	// Columns is those that hold something, also of a file that was refused.
	Columns  []userimport.Column
	Choices  []userimport.Choice
	Firebase bool
}

// About is a meaning in words.
func (d importData) About(meaning string) string {
	if i := slices.IndexFunc(d.Choices, func(c userimport.Choice) bool { return c.Name == meaning }); i >= 0 {
		return d.Choices[i].About
	}
	return strings.ToUpper(meaning[:1]) + strings.ReplaceAll(meaning[1:], "_", " ")
}

var importUsersPage = layout.NewPage[importData](templates, "user_import")

func (c console) showImportUsers(v *view.Visit) error {
	return c.showImportWith(v, importData{})
}

func (c console) showImportWith(v *view.Visit, data importData) (err error) {
	if err := needs(v, caller.ManageUsers); err != nil {
		return err
	}
	if data.Firebase, err = c.Users.HasFirebase(v.Context(), v.Session.Caller()); err != nil {
		return err
	}
	data.Choices = userimport.Choices()
	return importUsersPage.Show(v, data)
}

// importUsers previews a file, imports it, or replies with the rows of it that would fail.
func (c console) importUsers(v *view.Visit) error {
	_, err := wire.LongUpload(v.Writer, v.Request, userimport.MaxBytes, userimport.Timeout)
	if err = cmp.Or(needs(v, caller.ManageUsers), err); err != nil {
		return err
	}
	// The buttons follow the file, and so speak through the address.
	for _, name := range []string{"dry_run", "rejected"} {
		if v.Request.URL.Query().Has(name) {
			v.Form.Set(name, "true")
		}
	}
	var report userimport.Report
	upload := userimport.Upload{File: v.Stream, DryRun: v.Form.Ticked("dry_run") || v.Form.Ticked("rejected")}
	upload.Columns = slices.DeleteFunc(slices.Clone(v.Form.Values["column"]), func(choice string) bool { return choice == "" })
	run := func(rejected io.Writer) (err error) {
		upload.Rejected = rejected
		report, err = c.UserImports.Import(v.Context(), v.Session.Caller(), upload)
		return err
	}
	if !v.Form.Ticked("rejected") {
		err = run(nil)
	} else if err = wire.Download(v.Context(), v.Writer, "rejected.csv", run); err == nil {
		return nil
	}
	columns := slices.DeleteFunc(report.Columns, func(c userimport.Column) bool { return c.Filled == 0 && !c.Chosen })
	data := importData{Columns: columns[:min(len(columns), maxMapped)]}
	if err != nil {
		return v.Retry(err, func(v *view.Visit) error { return c.showImportWith(v, data) })
	}
	data.Report = &report
	return c.showImportWith(v, data)
}

func (c console) setFirebase(v *view.Visit) error {
	// What is no number is refused as out of range.
	rounds, _ := strconv.Atoi(strings.TrimSpace(v.Form.Get("rounds")))
	cost, _ := strconv.Atoi(strings.TrimSpace(v.Form.Get("mem_cost")))
	err := c.Users.SetFirebase(v.Context(), v.Session.Caller(), user.Firebase{
		SignerKey: strings.TrimSpace(v.Form.Get("signer_key")), SaltSeparator: strings.TrimSpace(v.Form.Get("salt_separator")), Rounds: rounds, MemCost: cost,
	})
	return v.Finish(err, "/console/users/import", view.Saved, c.showImportUsers)
}

func (c console) importProgress(v *view.Visit) error {
	return v.ReplyJSON(c.UserImports.Progress(v.Context(), v.Session.Caller()))
}

func (c console) exportUsers(v *view.Visit) error {
	return wire.Download(v.Context(), v.Writer, "users.csv", func(w io.Writer) error { return c.UserImports.Export(v.Context(), v.Session.Caller(), w) })
}
