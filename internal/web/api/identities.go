package api

import (
	"context"
	"net/http"

	"github.com/lintel-id/lintel/internal/core/base/caller"
	"github.com/lintel-id/lintel/internal/core/base/paging"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/federation"
	"github.com/lintel-id/lintel/internal/web/rest"
)

type identityReply struct {
	ID        string         `json:"id" format:"uuid"`
	Kind      identity.Kind  `json:"kind" enum:"github,discord,x,oidc,evm,solana"`
	Origin    string         `json:"origin,omitempty" doc:"The address of the provider. A wallet has none."`
	Subject   string         `json:"subject" doc:"The account's id there, or the wallet's address."`
	Handle    string         `json:"handle" doc:"As it was when it was last proved."`
	CreatedAt rest.Timestamp `json:"created_at"`
}

type walletAddress struct {
	Chain   identity.Kind `json:"chain" enum:"evm,solana"`
	Address string        `json:"address" example:"0x5aAeb6053F3E94C9b9A09f33669435E7Ef1BeAed"`
	ChainID uint32        `json:"chain_id,omitempty" doc:"The EVM network that the message names. Default 1."`
}

type walletChallenge struct {
	Message string `json:"message" doc:"Sign it unchanged, within ten minutes. It works once."`
}

type walletSignature struct {
	Chain     identity.Kind `json:"chain" enum:"evm,solana"`
	Message   string        `json:"message"`
	Signature string        `json:"signature" doc:"0x and hexadecimal for evm, base58 for solana."`
}

func showIdentity(i identity.Identity) identityReply {
	return identityReply{ID: i.ID, Kind: i.Kind, Origin: i.Origin, Subject: i.Subject, Handle: i.Handle, CreatedAt: rest.Timestamp(i.CreatedAt)}
}

func party(ctx context.Context, who caller.Caller) federation.Party {
	return federation.Party{Tenant: rest.Bearer(ctx).Tenant, Caller: who}
}

func (a routes) mountIdentities() {
	const tag, login = "Identities", "Needs a login token."
	rest.List(a.API, rest.Route{ID: "listIdentities", Path: "/api/me/identities", Tag: tag, Summary: "List your linked identities", About: login},
		func(ctx context.Context, who caller.Caller, _ rest.Paged, page paging.Request) (paging.Page[identity.Identity], error) {
			all, err := a.Core.Federation.List(ctx, who)
			return paging.Of(page, all, func(i identity.Identity) string { return i.ID }), err
		}, showIdentity)

	rest.Handle(a.API, rest.Route{
		ID: "unlinkIdentity", Method: http.MethodDelete, Path: "/api/me/identities/{id}", Tag: tag, Errors: []int{http.StatusConflict},
		Summary: "Unlink an identity", About: login + " Your last way to sign in stays.",
	}, func(ctx context.Context, who caller.Caller, in *rest.ByID) (identityReply, error) {
		was, err := a.Core.Federation.Unlink(ctx, who, in.ID)
		return showIdentity(was), err
	})

	rest.Handle(a.API, rest.Route{
		ID: "challengeWallet", Method: http.MethodPost, Path: "/api/me/wallets/challenge", Tag: tag, Errors: []int{http.StatusTooManyRequests},
		Summary: "Get a message for a wallet to sign", About: "Needs a login token from a sign-in in the last ten minutes.",
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[walletAddress]) (walletChallenge, error) {
		message, err := a.Core.Federation.Challenge(ctx, party(ctx, who), federation.Wallet(in.Body))
		return walletChallenge{message}, err
	})

	rest.Handle(a.API, rest.Route{
		ID: "linkWallet", Method: http.MethodPost, Path: "/api/me/wallets", Tag: tag, Status: http.StatusCreated,
		Summary: "Link a wallet", About: login, Errors: []int{http.StatusConflict},
	}, func(ctx context.Context, who caller.Caller, in *rest.Body[walletSignature]) (identityReply, error) {
		outcome, err := a.Core.Federation.VerifyWallet(ctx, party(ctx, who), in.Body.Chain, in.Body.Message, in.Body.Signature)
		return showIdentity(outcome.Linked), err
	})

	rest.Do(a.API, rest.Route{
		ID: "sendVerification", Method: http.MethodPost, Path: "/api/me/email/verification", Tag: tag,
		Summary: "Mail yourself a link that verifies your address", About: login, Errors: []int{http.StatusConflict, http.StatusTooManyRequests},
	}, func(ctx context.Context, who caller.Caller, _ *rest.None) error {
		return a.Core.Recovery.SendVerification(ctx, who)
	})
}
