package api

import (
	"cmp"
	"context"
	"net/http"

	"github.com/danielgtaylor/huma/v2"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/directory/user"
	"github.com/lintel-id/lintel/internal/core/login/userimport"
	"github.com/lintel-id/lintel/internal/web/rest"
	"github.com/lintel-id/lintel/internal/web/wire"
)

type userUpload struct {
	rest.Raw
	DryRun  bool     `query:"dry_run" doc:"Say what would happen, and change nothing."`
	Columns []string `query:"column,explode" doc:"NAME:MEANING, to say how a column is read. A report lists the meanings that it used."`
}

type firebaseReply struct {
	Set bool `json:"set"`
}

func (a routes) mountUserImport() {
	const admins = "Needs users:manage."
	file := &huma.MediaType{Schema: &huma.Schema{Type: huma.TypeString}}

	rest.Handle(a.API, rest.Route{
		ID: "importUsers", Method: http.MethodPost, Path: "/api/users/import", Tag: "Users", Summary: "Import users",
		About: admins + " The body is CSV, or another system's export in CSV or JSON, of at most 256 MiB. Running it twice adds nothing.",
	}, func(ctx context.Context, who caller.Caller, in *userUpload) (userimport.Report, error) {
		file, err := wire.LongUpload(in.Writer, in.Request, userimport.MaxBytes, userimport.Timeout)
		if err = cmp.Or(who.Require(caller.ManageUsers), err); err != nil {
			return userimport.Report{}, err
		}
		return a.Core.UserImports.Import(ctx, who, userimport.Upload{File: file, DryRun: in.DryRun, Columns: in.Columns})
	})
	a.Document().Paths["/api/users/import"].Post.RequestBody = &huma.RequestBody{Required: true, Content: map[string]*huma.MediaType{"text/plain": file}}

	rest.Handle(a.API, rest.Route{
		ID: "importProgress", Method: http.MethodGet, Path: "/api/users/import", Tag: "Users", Summary: "See how far an import has come", About: admins,
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) (userimport.Progress, error) {
		return a.Core.UserImports.Progress(ctx, who)
	})

	firebase := func(id, method, summary, about string) rest.Route {
		return rest.Route{ID: id, Method: method, Path: "/api/users/import/firebase", Tag: "Users", Summary: summary, About: admins + about}
	}
	rest.Handle(a.API, firebase("setFirebase", http.MethodPut, "Set the parameters of Firebase's hashes", " They are kept sealed, and never shown."),
		func(ctx context.Context, who caller.Caller, in *rest.Body[user.Firebase]) (firebaseReply, error) {
			return firebaseReply{Set: true}, a.Core.Users.SetFirebase(ctx, who, in.Body)
		})
	rest.Handle(a.API, firebase("getFirebase", http.MethodGet, "See whether Firebase's parameters are set", ""),
		func(ctx context.Context, who caller.Caller, _ *rest.None) (firebaseReply, error) {
			set, err := a.Core.Users.HasFirebase(ctx, who)
			return firebaseReply{Set: set}, err
		})
	rest.Do(a.API, firebase("deleteFirebase", http.MethodDelete, "Forget Firebase's parameters", " Users who still have such a hash must reset their password."),
		func(ctx context.Context, who caller.Caller, _ *rest.None) error {
			return a.Core.Users.DeleteFirebase(ctx, who)
		})

	rest.Download(a.API, rest.Route{
		ID: "exportUsers", Path: "/api/users/export", Tag: "Users", Summary: "Export users as CSV",
		About: admins + " It holds password hashes, so a login token must be from the last ten minutes.",
	}, "users.csv", a.Core.UserImports.Export)
}
