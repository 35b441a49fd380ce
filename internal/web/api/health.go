package api

import (
	"context"
	"net/http"
	"time"

	"github.com/lintel-id/lintel/internal/core/access"
	"github.com/lintel-id/lintel/internal/core/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

const readyTimeout = 3 * time.Second

type health struct {
	Status string `json:"status" enum:"ok"`
}

func (a routes) mountHealth() {
	handle(a, route{
		id: "health", method: http.MethodGet, path: "/health", tag: "Server", public: true,
		summary: "Check that the process is up",
	}, func(context.Context, access.Caller, *none) (health, error) {
		return health{"ok"}, nil
	})

	handle(a, route{
		id: "ready", method: http.MethodGet, path: "/ready", tag: "Server", public: true,
		summary: "Check that the database answers", errors: []int{http.StatusServiceUnavailable},
	}, func(ctx context.Context, _ access.Caller, _ *none) (health, error) {
		limited, cancel := context.WithTimeout(ctx, readyTimeout)
		defer cancel()
		if err := a.core.Ping(limited); err != nil {
			wire.LogFailure(ctx, err)
			return health{}, fault.New(fault.Unavailable, "the database does not answer")
		}
		return health{"ok"}, nil
	})
}
