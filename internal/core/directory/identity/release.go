package identity

import (
	"slices"

	"github.com/lintel-id/lintel/internal/core/directory/scope"
	"github.com/lintel-id/lintel/internal/core/directory/user"
)

// Email stands for a verified address among the kinds that a scope releases. It has no row.
const Email Kind = "email"

// Release is what one scope tells an app.
type Release struct {
	Scope string
	Kind  Kind
	// HandleClaim and SubjectClaim name the values. Either may be empty.
	HandleClaim, SubjectClaim string
}

// Releases lists the identity scopes.
func Releases() []Release {
	return []Release{
		{scope.VerifiedEmail, Email, "Email", ""},
		{scope.Twitter, X, "TwitterUsername", "TwitterUserID"},
		{scope.Discord, Discord, "DiscordUsername", "DiscordUserID"},
		{scope.GitHub, GitHub, "GithubUsername", "GithubUserID"},
		{scope.EVMAddress, EVM, "EVMAddress", ""},
		{scope.SolanaAddress, Solana, "SolanaAddress", ""},
	}
}

// Released lists the identity scopes that a set holds.
func Released(by scope.Set) []Release {
	return slices.DeleteFunc(Releases(), func(r Release) bool { return !by.Covers(r.Scope) })
}

// From finds what the scope would release of a user with these identities. It is the zero value if that is nothing.
func (r Release) From(u user.User, held []Identity) Proof {
	if r.Kind == Email && u.EmailVerified {
		return Proof{Kind: Email, Handle: u.Email}
	}
	if at := slices.IndexFunc(held, func(i Identity) bool { return i.Kind == r.Kind }); at >= 0 {
		return held[at].Proof
	}
	return Proof{}
}

// Claims is what scopes release of a user. What is not linked is left out.
func Claims(releases []Release, u user.User, held []Identity) map[string]any {
	claims := map[string]any{}
	for _, r := range releases {
		if p := r.From(u, held); p.Kind != "" {
			claims[r.HandleClaim], claims[r.SubjectClaim] = p.Handle, p.Subject
		}
	}
	delete(claims, "")
	return claims
}
