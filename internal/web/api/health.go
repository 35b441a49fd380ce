package api

import (
	"context"
	"net/http"
	"time"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/rest"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const readyTimeout = 3 * time.Second

type health struct {
	Status string `json:"status" enum:"ok"`
}

func (a routes) mountHealth() {
	rest.Handle(a.API, rest.Route{
		ID: "health", Method: http.MethodGet, Path: "/health", Tag: "Server", Public: true,
		Summary: "Check that the process is up",
	}, func(context.Context, caller.Caller, *rest.None) (health, error) {
		return health{"ok"}, nil
	})

	rest.Handle(a.API, rest.Route{
		ID: "ready", Method: http.MethodGet, Path: "/ready", Tag: "Server", Public: true,
		Summary: "Check that the database answers",
	}, func(ctx context.Context, _ caller.Caller, _ *rest.None) (health, error) {
		limited, cancel := context.WithTimeout(ctx, readyTimeout)
		defer cancel()
		if err := a.Core.Ping(limited); err != nil {
			wire.LogFailure(ctx, err)
			return health{}, fault.New(fault.Unavailable, "the database does not answer")
		}
		return health{"ok"}, nil
	})
}
