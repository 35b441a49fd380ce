package grant

import (
	"cmp"
	"context"
	"errors"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/client"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// LogError keeps a refusal for the developer of the client that the request named, and returns err.
// That is a courtesy: if it cannot be kept, the request still gets its own answer.
func (s *Service) LogError(ctx context.Context, clientID, endpoint string, err error) error {
	refusal, refused := fault.As(err)
	if sent, ok := errors.AsType[*Refusal](err); ok {
		refusal, refused = sent.reason, true
	}
	if !refused || refusal == nil || refusal.Waiting() || clientID == "" || !s.Limits.MayLogError(ctx) {
		return err
	}
	if _, missing := client.ByClientID(ctx, s.DB, clientID); missing == nil {
		failure := activity.Failure{Endpoint: endpoint, Code: refusal.Code, Cause: cmp.Or(refusal.Cause, refusal.Message)}
		_ = s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error { return activity.RecordFailure(ctx, tx, clientID, failure) })
	}
	return err
}
