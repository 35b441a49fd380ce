package authorize

import (
	"time"

	"github.com/lintel-id/lintel/internal/core/apps/activity"
	"github.com/lintel-id/lintel/internal/core/apps/clientauth"
	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/base"
	"github.com/lintel-id/lintel/internal/core/tokens/token"
	"github.com/lintel-id/lintel/internal/infra/db"
)

// Service answers authorization requests.
type Service struct {
	base.Deps
	Tokens        *token.Service
	Activity      *activity.Service
	ClientAuth    *clientauth.Service
	Registrations *registration.Service
}

// Expiring lists the tables to sweep.
func Expiring() []db.Expiring {
	// A code is kept for a while, so that a late replay still revokes its tokens.
	return []db.Expiring{{Table: "codes", Key: "digest", Keep: 24 * time.Hour}, {Table: "device_codes", Key: "digest", Keep: time.Hour}}
}
