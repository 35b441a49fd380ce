package federation

import (
	"context"
	"net/url"
	"strings"

	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/core/directory/identity"
	"github.com/lintel-id/lintel/internal/core/login/provider"
	"github.com/lintel-id/lintel/internal/infra/secret"
	"github.com/lintel-id/lintel/internal/infra/wallet"
)

const walletPurpose onetime.Purpose = "wallet message"

var chains = map[identity.Kind]wallet.Chain{identity.EVM: wallet.EVM, identity.Solana: wallet.Solana}

// Wallet is an address that is about to be proved.
type Wallet struct {
	Chain   identity.Kind
	Address string
	// ChainID is the EVM network that the wallet is on, or 0. Some wallets refuse a message that names another.
	ChainID uint32
}

// Challenge returns a message for a wallet to sign.
func (s *Service) Challenge(ctx context.Context, party Party, w Wallet) (string, error) {
	if err := s.mayBegin(ctx, party, identity.EVM); err != nil {
		return "", err
	}
	chain, known := chains[w.Chain]
	if !known {
		return "", fault.Field(fault.Validation, "chain", "must be evm or solana")
	}
	address, err := chain.Address(strings.TrimSpace(w.Address))
	if err != nil {
		return "", fault.Field(fault.Validation, "address", "%s", err)
	}
	site, err := url.Parse(s.Issuer.At(ctx).URL())
	if err != nil {
		return "", err
	}
	m := wallet.Message{
		Site: site, Address: address, ChainID: w.ChainID, Nonce: secret.New(""), IssuedAt: s.DB.Now(), ExpiresAt: s.DB.Now().Add(attemptLife),
		Statement: "Sign in to " + party.Tenant.Slug + ". This costs nothing and moves no funds.", RequestID: party.Tenant.ID,
	}
	if party.Caller.UserID != "" {
		m.Statement, m.RequestID = "Link this wallet to your account at "+party.Tenant.Slug+". This costs nothing and moves no funds.", party.Caller.UserID
	}
	message, proof := chain.Write(m), identity.Proof{Kind: w.Chain, Subject: address, Handle: address}
	return message, s.store(ctx, party, walletPurpose, message, attempt{Person: provider.Person{Proof: proof}})
}

// VerifyWallet takes a challenge and its signature. The message is looked up and never parsed,
// so one that differs in any byte, its domain included, is simply unknown.
func (s *Service) VerifyWallet(ctx context.Context, party Party, chain identity.Kind, message, signature string) (Outcome, error) {
	if party.Caller.Kind != "" {
		if err := party.Caller.RequireLogin(); err != nil {
			return Outcome{}, err
		}
	}
	// A form sends its line breaks as CRLF.
	message = strings.ReplaceAll(message, "\r\n", "\n")
	a, err := s.find(ctx, party, walletPurpose, message)
	if err == nil && (a.Person.Kind != chain || a.UserID != party.Caller.UserID) {
		err = onetime.Spent()
	}
	if err == nil {
		if err := chains[chain].Verify(a.Person.Subject, message, strings.TrimSpace(signature)); err != nil {
			return Outcome{}, fault.New(fault.Validation, "the signature %s", err)
		}
		err = s.use(ctx, walletPurpose, message)
	}
	if fault.Is(err, fault.NotFound) {
		err = fault.New(fault.Validation, "the message has been used, has expired, or is not one that you were given for this chain; ask for a new one")
	}
	if err != nil {
		return Outcome{}, err
	}
	return s.finish(ctx, party, a)
}
