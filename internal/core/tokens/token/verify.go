package token

import (
	"cmp"
	"context"

	"github.com/lintel-id/lintel/internal/core/base/dpop"
	"github.com/lintel-id/lintel/internal/core/base/fault"
	"github.com/lintel-id/lintel/internal/core/base/onetime"
	"github.com/lintel-id/lintel/internal/infra/db"
)

const proofPurpose onetime.Purpose = "dpop"

// Presented is an access token as a request brings it.
type Presented struct {
	Token string
	// Bound is true if it came under the scheme DPoP.
	Bound bool
	dpop.Request
	// Audience is the address of the API that it is brought to. It is empty for Lintel itself, and for an API that the tenant has not listed.
	Audience string
}

// Verify authenticates the bearer of an access token.
func (s *Service) Verify(ctx context.Context, p Presented) (Access, error) {
	return s.verify(ctx, p, func(a Access) bool { return a.Audience == p.Audience })
}

// verify takes the test of whether a token is meant for the place that it is brought to.
func (s *Service) verify(ctx context.Context, p Presented, meant func(Access) bool) (Access, error) {
	a, err := s.Recheck(ctx, p.Token)
	// Lintel's own routes tell who a user is. The token's tenant may have stopped being the default one.
	allowed := true
	if err == nil && p.Audience == "" {
		allowed, err = s.MayIdentify(ctx, a.Client, a.Family.Issuer, a.Tenant.ID)
	}
	switch {
	case err != nil:
	case !meant(a) || !allowed:
		err = fault.New(fault.InvalidToken, "the access token is meant for another API")
	case a.Thumbprint != "" && !p.Bound:
		err = fault.New(fault.InvalidToken, "the access token is bound to a key; send it as Authorization: DPoP <token>, with a proof")
	case p.Bound:
		var proof dpop.Proof
		if proof, err = s.CheckProof(p.Request, p.Token); err == nil && proof.Thumbprint != a.Thumbprint {
			err = fault.New(fault.InvalidToken, "the access token is not bound to the key of this proof")
		}
		if err = cmp.Or(err, CheckProofAlgorithm(a.Tenant, proof)); err == nil {
			err = s.UseProof(ctx, proof)
		}
	}
	if refusal, ok := fault.As(err); ok && (p.Bound || a.Thumbprint != "") {
		refusal.Bound = true
	}
	if err != nil {
		return Access{}, err
	}
	s.RecordUse(ctx, a)
	return a, nil
}

// CheckProof checks a DPoP proof, but for whether it is new.
func (s *Service) CheckProof(r dpop.Request, accessToken string) (dpop.Proof, error) {
	proof, err := r.Check(accessToken, s.DB.Now())
	if err != nil {
		return dpop.Proof{}, fault.New(fault.InvalidDPoPProof, "%s", err)
	}
	return proof, nil
}

// UseProof uses a proof up, on every node, and does nothing for the zero value. Anyone can make a proof,
// so call it only once the request has shown a right to store something.
func (s *Service) UseProof(ctx context.Context, proof dpop.Proof) error {
	if proof.ID == "" {
		return nil
	}
	return s.DB.Write(ctx, func(ctx context.Context, tx *db.Tx) error {
		if fresh, err := onetime.FirstUse(ctx, tx, proofPurpose, proof.ID, dpop.Memory); !fresh {
			return cmp.Or[error](err, fault.New(fault.InvalidDPoPProof, "this DPoP proof has been used; make one for each request"))
		}
		return nil
	})
}

// Scheme is the token's type, which is also how it is presented.
func (a Access) Scheme() string {
	if a.Thumbprint != "" {
		return "DPoP"
	}
	return "Bearer"
}
