package oauth

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/apps/registration"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/web/wire"
)

// registrationReply is RFC 7591 §3.2.1 and RFC 7592 §3.
type registrationReply struct {
	registration.Metadata
	ResponseTypes []string `json:"response_types"`
	IssuedAt      int64    `json:"client_id_issued_at"`
	Secret        string   `json:"client_secret,omitempty" doc:"Shown once, when it is made."`
	SecretExpires *int     `json:"client_secret_expires_at,omitempty"`
	Token         string   `json:"registration_access_token"`
	URI           string   `json:"registration_client_uri"`
}

func (e endpoints) showRegistration(ctx context.Context, r registration.Registration, err error) (any, error) {
	reply := registrationReply{
		Metadata: r.Metadata, ResponseTypes: []string{"code"}, IssuedAt: r.IssuedAt.Unix(), Secret: r.Secret, Token: r.Token,
		URI: e.site.At(ctx).URL(registerPath + "/" + r.ClientID),
	}
	if r.Secret != "" {
		reply.SecretExpires = new(0)
	}
	return reply, err
}

func readMetadata(w http.ResponseWriter, r *http.Request) (m registration.Metadata, err error) {
	body, err := wire.ReadBody(w, r)
	if err != nil {
		return m, err
	}
	if err := wire.DecodeJSON(body, &m); err != nil {
		return m, fault.New(fault.InvalidClientMetadata, "the body %s", err)
	}
	return m, nil
}

func (e endpoints) register(w http.ResponseWriter, r *http.Request) (any, error) {
	m, err := readMetadata(w, r)
	if err != nil {
		return nil, err
	}
	made, err := e.core.Registrations.Register(r.Context(), m)
	reply, err := e.showRegistration(r.Context(), made, err)
	return withStatus{http.StatusCreated, reply}, err
}

func (e endpoints) manageRegistration(w http.ResponseWriter, r *http.Request) (any, error) {
	if err := wire.CheckAddress(r); err != nil {
		return nil, err
	}
	clientID, token := r.PathValue("client_id"), wire.Bearer(r.Header.Get("Authorization"))
	switch r.Method {
	case http.MethodDelete:
		return withStatus{status: http.StatusNoContent}, e.core.Registrations.Delete(r.Context(), clientID, token)
	case http.MethodPut:
		m, err := readMetadata(w, r)
		if err != nil {
			return nil, err
		}
		replaced, err := e.core.Registrations.Replace(r.Context(), clientID, token, m)
		return e.showRegistration(r.Context(), replaced, err)
	}
	found, err := e.core.Registrations.Read(r.Context(), clientID, token)
	return e.showRegistration(r.Context(), found, err)
}
