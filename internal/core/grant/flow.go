package grant

import (
	"context"
	"encoding/base64"
	"net/url"
	"strconv"
	"time"

	"github.com/lintel-id/lintel/internal/core/fault"
)

const (
	flowPurpose = "authorization flow"
	flowLife    = time.Hour
)

// flowParameters are those that a check reads. The rest are dropped, which keeps addresses short.
var flowParameters = []string{
	"client_id", "redirect_uri", "response_type", "response_mode", "scope", "state", "nonce",
	"code_challenge", "code_challenge_method", "prompt", "max_age", "login_hint",
}

// Seal packs a request for a browser to carry through the pages.
func (s *Service) Seal(r *Request) string {
	packed := url.Values{"started": {strconv.FormatInt(r.started.UnixMilli(), 10)}}
	for _, name := range flowParameters {
		if value := r.params.Get(name); value != "" {
			packed.Set(name, value)
		}
	}
	return base64.RawURLEncoding.EncodeToString(s.master.Seal(flowPurpose, []byte(packed.Encode())))
}

// Resume unpacks a flow and checks it again, since its client or the policy may have changed.
func (s *Service) Resume(ctx context.Context, flow string) (*Request, error) {
	params, started, err := s.unpack(flow)
	if err != nil {
		return nil, fault.New(fault.InvalidRequest, "this sign-in address is incomplete; go back to the app and start again")
	}
	if s.db.Now().Sub(started) > flowLife {
		return nil, fault.New(fault.InvalidRequest, "this sign-in was started over an hour ago; go back to the app and start again")
	}
	return s.check(ctx, params, started)
}

func (s *Service) unpack(flow string) (params url.Values, started time.Time, err error) {
	sealed, err := base64.RawURLEncoding.DecodeString(flow)
	if err != nil {
		return nil, started, err
	}
	packed, err := s.master.Open(flowPurpose, sealed)
	if err != nil {
		return nil, started, err
	}
	if params, err = url.ParseQuery(string(packed)); err != nil {
		return nil, started, err
	}
	millis, err := strconv.ParseInt(params.Get("started"), 10, 64)
	return params, time.UnixMilli(millis), err
}
