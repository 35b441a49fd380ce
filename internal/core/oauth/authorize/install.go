package authorize

import (
	"context"

	"github.com/lintel-id/lintel/internal/core/apps/installation"
	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/directory/workspace"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
	"github.com/lintel-id/lintel/internal/infra/id"
)

func (r *Request) checkActor() error {
	r.Installs = r.params.Get("actor") == "app" && r.Client.KnowsInstallations(r.Tenant)
	if refusal, ok := fault.As(installation.RequireInstallable(r.Client, r.Tenant)); ok && r.Installs {
		return fault.New(fault.UnauthorizedClient, "%s", refusal.Message)
	}
	return nil
}

// install is answer for actor=app. The code's family has no user, so that its token outlives the admin.
func (s *Service) install(ctx context.Context, r *Request, who caller.Caller, choice *Choice) (Response, error) {
	switch {
	case choice == nil:
		return Response{}, errMustAsk
	case len(choice.WorkspaceIDs) != 1 && choice.inRequest:
		return s.respondWithCode(ctx, r, "", r.refuse(fault.New(fault.InvalidRequest, "workspace_ids must name the one workspace to install the app in")))
	case len(choice.WorkspaceIDs) != 1:
		return Response{}, fault.Field(fault.Validation, "workspace", "must be chosen")
	}
	var code string
	err := who.Write(ctx, s.DB, func(ctx context.Context, tx *db.Tx) error {
		approval := installation.Approval{WorkspaceID: choice.WorkspaceIDs[0], App: r.Client.ClientID, Seen: choice.Scopes}
		held, err := workspace.Of(ctx, tx, who.UserID)
		if err != nil {
			return err
		}
		if picked, ok := held.Pick(choice.WorkspaceIDs); ok {
			// It may have been named by the product's id.
			approval.WorkspaceID = picked[0].Workspace.ID
		}
		i, _, err := s.Installations.Approve(ctx, tx, who, approval)
		if refusal, ok := fault.As(err); ok && choice.inRequest {
			return r.refuse(fault.New(fault.AccessDenied, "%s", refusal.Message))
		}
		if err == nil {
			err = r.usePushed(ctx, tx)
		}
		if err != nil {
			return err
		}
		code, err = issueCode(ctx, tx, r, token.Family{
			ID: id.New(), Issuer: r.issuer.Own, Scope: i.Scope, Resources: r.addresses(), SignIn: caller.SignIn{AuthTime: who.AuthTime},
			Parties: token.Parties{TenantID: r.Tenant.ID, ClientID: r.Client.ClientID, ClientEpoch: r.Client.Epoch, InstallationID: i.ID},
		})
		return err
	})
	return s.respondWithCode(ctx, r, code, err)
}
